package target

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

const ours, adam = "fourwd", "adam-cosine"

// An entry is an optimizer, by its name in [race.Known], with its settings.
type entry struct {
	Optimizer string
	Rate      float64
	Batch     int
	Passes    float64
}

// A finish is an entry's held-out loss, and its processor time.
type finish struct {
	entry
	Loss, Seconds float64
}

// A course is a model at one seed.
type course struct {
	*zoo.Instance
	epochs float64
	seed   uint64
	target float64
	tried  map[entry]finish
}

func newCourse(m zoo.Model, seed uint64) *course {
	return &course{m.Build(seed), m.Epochs, seed, math.Inf(-1), map[entry]finish{}}
}

// minimize returns the weights that an entry ends at, with the processor time of the whole call.
func (c *course) minimize(ctx context.Context, objective catalyst.Objective[float32], e entry) (x []float32, result catalyst.Result, busy float64) {
	entrant := bench.Must(race.Known().Parse(e.Batch, e.Optimizer))[0]
	entrant.Rate, x = e.Rate, c.Objective.InitialWeights()
	elapsed := cputime.Start()
	result, err := catalyst.Minimize(ctx, objective, x, race.Configure(entrant, catalyst.Settings[float32]{MaxPasses: e.Passes, Seed: c.seed, Workers: 1}))
	if !errors.Is(err, context.Canceled) {
		bench.Check(err)
	}
	return x, result, elapsed()
}

// unreported answers at once when asked for rows in order, which a rival does only to report its loss.
// That halves the search, and leaves its processor time as Result.Seconds would be on an idle machine.
type unreported struct{ *autodiff.Objective[float32] }

func (u unreported) Eval(grad, x []float32, rows []int) (float64, error) {
	const neverByChance = 16
	if len(rows) >= neverByChance && slices.IsSorted(rows) {
		kernel.Fill(grad, 1) // a gradient of zero would end the run
		return 0, nil
	}
	return u.Objective.Eval(grad, x, rows)
}

// try runs an entry for the search, unless it has run before.
func (c *course) try(e entry) finish { return c.tryWithin(context.Background(), e) }

func (c *course) tryWithin(ctx context.Context, e entry) finish {
	if f, ok := c.tried[e]; ok {
		return f
	}
	var objective catalyst.Objective[float32] = c.Objective
	if e.Optimizer != ours {
		objective = unreported{c.Objective}
	}
	x, result, busy := c.minimize(ctx, objective, e)
	f := finish{e, c.HeldOutLoss(x), busy}
	if math.IsNaN(f.Loss) {
		f.Loss = math.Inf(1)
	}
	if result.Status == catalyst.Canceled {
		f.Loss, f.Seconds = math.Inf(1), math.Inf(1)
		return f
	}
	c.tried[e] = f
	return f
}

// affordable returns the highest rung that a rival should finish within limit seconds, or -1.
// It goes by a run at the lowest, which it gives up once that has taken too long, and then
// by a longer one, since a short run is largely start-up.
func (c *course) affordable(e entry, limit float64) int {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func(elapsed func() float64) {
		for ctx.Err() == nil && elapsed() < limit {
			time.Sleep(20 * time.Millisecond)
		}
		cancel()
	}(cputime.Start())
	lowest := c.tryWithin(ctx, e.at(0))
	if lowest.Seconds > limit {
		return -1
	}
	r := c.within(limit, lowest)
	return max(r, c.within(limit, c.try(e.at(r))))
}

// within returns the highest rung that takes at most limit seconds, at the pace of a finish.
func (c *course) within(limit float64, f finish) int {
	return min(rung(f.Passes*limit/f.Seconds), c.top())
}

// seconds runs the entries in turn, three times over, and returns the Result.Seconds of each one's best run.
// The share of the time that went to other programs is left out.
func (c *course) seconds(entries ...entry) []float64 {
	best, least := make([]float64, len(entries)), make([]float64, len(entries))
	for round := range 3 {
		for i, e := range entries {
			began := time.Now()
			_, result, cost := c.minimize(context.Background(), c.Objective, e)
			result.Seconds *= min(1, cost/time.Since(began).Seconds())
			if round == 0 || cost < least[i] {
				best[i], least[i] = result.Seconds, cost
			}
		}
	}
	return best
}
