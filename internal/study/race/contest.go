package race

import (
	"context"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Contest is several optimizers on one problem, over several seeds.
type Contest[T catalyst.Float] struct {
	Entrants []Entrant
	Seed     uint64 // the first
	Seeds    int
	Passes   float64
	Workers  int

	// Tune chooses the rate of each tunable entrant, by its final training loss on the first seed.
	Tune bool

	// Build returns the model at a seed's start, on a graph of batch rows if it has a
	// choice. A batch of 0 asks for none in particular.
	Build func(seed uint64, batch int) (Model[T], error)

	// Show, unless nil, sees each point of each run, with the share of the work that is done.
	Show func(share float64, run string)
}

// A Heat is one optimizer's finished runs, one for each seed.
type Heat[T catalyst.Float] struct {
	Entrant Entrant
	Trials  Trials // nil unless it was tuned
	Runs    []Run
	Ends    [][]T // the weights that each run left
}

// Run runs every optimizer on one seed before it goes on to the next. With an
// error it returns the runs that ended before it.
func (c Contest[T]) Run(ctx context.Context) (Heats[T], error) {
	var heats Heats[T]
	for i, e := range c.Entrants {
		h, err := c.open(ctx, e, c.progress(0, i, len(c.Entrants)))
		if err != nil {
			return heats, err
		}
		// Tuning may arrive at a rate that is also named.
		if same := slices.IndexFunc(heats, func(other Heat[T]) bool { return other.Entrant.Name() == h.Entrant.Name() }); same < 0 {
			heats = append(heats, h)
		} else if h.Trials != nil {
			heats[same].Trials = h.Trials
		}
	}
	for round := 1; round < c.Seeds; round++ {
		for i := range heats {
			if err := c.add(ctx, &heats[i], c.Seed+uint64(round), c.progress(round, i, len(heats))); err != nil {
				return heats, err
			}
		}
	}
	return heats, nil
}

// progress returns what reports on the i-th of a round's entrants, given the share of its own work.
func (c Contest[T]) progress(round, i, entrants int) func(float64, string) {
	return func(share float64, run string) {
		if c.Show != nil {
			c.Show((float64(round)+(float64(i)+share)/float64(entrants))/float64(c.Seeds), run)
		}
	}
}

// open returns an entrant's heat with the first seed's run, at the best rate if it is to be tuned.
func (c Contest[T]) open(ctx context.Context, e Entrant, show func(float64, string)) (Heat[T], error) {
	if !c.Tune || !e.Tunable {
		h := Heat[T]{Entrant: e}
		err := c.add(ctx, &h, c.Seed, show)
		return h, err
	}
	tried := map[float64]Heat[T]{}
	trials, err := Tune(e, func(e Entrant) (float64, error) {
		h := Heat[T]{Entrant: e}
		err := c.add(ctx, &h, c.Seed, func(share float64, run string) { show(min((float64(len(tried))+share)/(2*gridReach+1), 1), run) })
		if err != nil {
			return 0, err
		}
		tried[e.Rate] = h
		return h.Runs[0].Last().Loss, nil
	})
	if err != nil {
		return Heat[T]{}, err
	}
	best := tried[trials[trials.Best()].Rate]
	best.Trials = trials
	return best, nil
}

// add runs a heat's entrant from one more seed.
func (c Contest[T]) add(ctx context.Context, h *Heat[T], seed uint64, show func(float64, string)) error {
	e, graphBatch := h.Entrant, 0
	if e.solver != nil {
		graphBatch = e.Batch
	}
	m, err := c.Build(seed, graphBatch)
	if err != nil {
		return err
	}
	title := fmt.Sprintf("%s, seed %d", e.Name(), seed)
	run, err := m.Race(ctx, e, catalyst.Settings[T]{MaxPasses: c.Passes, Seed: seed, Workers: c.Workers}, func(p Point) { show(p.Passes/c.Passes, title) })
	if err != nil {
		return fmt.Errorf("%s: %w", e.Name(), err)
	}
	h.Runs, h.Ends = append(h.Runs, run), append(h.Ends, m.Weights)
	return nil
}
