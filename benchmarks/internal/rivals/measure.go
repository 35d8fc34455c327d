package rivals

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// A score is where a run ended. Accuracy is on the held-out rows.
type score struct{ Loss, Accuracy float64 }

// A ledger remembers where the rivals' runs ended.
type ledger = *bench.Cache[score]

// An entry is an optimizer at one batch size and rate, with its budget.
type entry struct {
	race.Entrant
	budget float64
}

// A finish is the medians over the seeds of where an entry ended.
type finish struct {
	entry
	score
}

// An outcome is all that ran on a course.
type outcome struct {
	name         string
	budgets      []float64
	ours, rivals []finish // ours has one for each budget
}

// measure runs every rival, tuned, and then the default.
func (c course) measure(ctx context.Context, known ledger) outcome {
	o := outcome{name: c.name, budgets: c.budgets}
	for _, rival := range c.rivals() {
		o.rivals = append(o.rivals, c.tuned(ctx, rival, known)...)
	}
	for _, budget := range c.budgets {
		f := c.medians(entry{budget: budget}, func(s start, e entry) score { return c.run(ctx, s, e) })
		o.ours = append(o.ours, f)
	}
	return o
}

// tuned returns a rival's finish at each budget, at the rate that is best there on the first
// seed. The search for each budget after the shortest starts from the rate of the one before.
func (c course) tuned(ctx context.Context, rival race.Entrant, known ledger) (finishes []finish) {
	run := func(s start, e entry) score {
		key := fmt.Sprintf("%s; %s; batch %d; %g passes; seed %d", c.name, e.Name(), e.Batch, e.budget, s.seed)
		return known.Get(key, func() score { return c.run(ctx, s, e) })
	}
	tune := race.Tune
	for _, budget := range c.budgets {
		if rival.Tunable {
			trials := bench.Must(tune(rival, func(trial race.Entrant) (float64, error) {
				return run(c.starts[0], entry{trial, budget}).Loss, nil
			}))
			rival.Rate, tune = trials[trials.Best()].Rate, race.Retune
		}
		finishes = append(finishes, c.medians(entry{rival, budget}, run))
	}
	return finishes
}

func (c course) medians(e entry, run func(start, entry) score) finish {
	scores := bench.Each(c.starts, func(s start) score { return run(s, e) })
	median := func(of func(score) float64) float64 { return suite.Median(bench.Each(scores, of)) }
	return finish{e, score{median(func(s score) float64 { return s.Loss }), median(func(s score) float64 { return s.Accuracy })}}
}

func (c course) run(ctx context.Context, s start, e entry) score {
	x := s.InitialWeights()
	result := bench.Must(catalyst.Minimize(ctx, s.Objective, x, race.Configure(e.Entrant, catalyst.Settings[float32]{MaxPasses: e.budget, Seed: s.seed, Workers: 1})))
	o := score{Loss: result.Loss}
	if c.accuracy != nil {
		o.Accuracy = c.accuracy(x)
	}
	return o
}

// at returns the default's finish at one of the course's budgets.
func (o outcome) at(budget float64) finish { return o.ours[slices.Index(o.budgets, budget)] }

// hardest returns the rival's finish at a budget with its best batch. The family "" stands for all the rivals.
func (o outcome) hardest(family string, budget float64) finish {
	of := slices.DeleteFunc(slices.Clone(o.rivals), func(f finish) bool { return f.budget != budget || family != "" && f.Family != family })
	return slices.MinFunc(of, func(a, b finish) int { return cmp.Compare(a.Loss, b.Loss) })
}

// ratio is the default's loss over a rival's after equal passes, so that under 1 is a win.
func (o outcome) ratio(rival finish) float64 {
	return bench.LossRatio(o.at(rival.budget).Loss, rival.Loss)
}
