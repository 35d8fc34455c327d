package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/race"
)

// ladder is the default's budgets. It paces itself by its budget, so each is a run of its own.
var ladder = []float64{1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300}

// mostExtra is how many times the longest budget the default may take to match a rival.
const mostExtra = 3.5

// A ledger remembers where the rivals' runs ended.
type ledger = *bench.Cache[suite.Outcome]

// An entry is an optimizer at one batch size and rate, with its budget.
type entry struct {
	race.Entrant
	budget float64
}

// A finish is the medians over the seeds of where an entry ended.
type finish struct {
	entry
	suite.Outcome
}

// An outcome is all that ran on a course.
type outcome struct {
	name         string
	budgets      []float64
	ours, rivals []finish // ours climb the ladder
}

// measure runs every rival, tuned, and then the default until it has matched them all.
func (c course) measure(ctx context.Context, known ledger) outcome {
	o, longest := outcome{name: c.name, budgets: c.budgets}, slices.Max(c.budgets)
	for _, rival := range c.rivals() {
		o.rivals = append(o.rivals, c.tuned(ctx, rival, known)...)
	}
	lowest := slices.MinFunc(o.rivals, func(a, b finish) int { return cmp.Compare(a.Loss, b.Loss) }).Loss
	for _, budget := range ladder {
		if budget > mostExtra*longest || budget > longest && !math.IsInf(o.secondsTo(lowest), 1) {
			break
		}
		f := c.medians(entry{budget: budget}, func(s start, e entry) suite.Outcome { return c.run(ctx, s, e) })
		o.ours = append(o.ours, f)
	}
	return o
}

// tuned returns a rival's finish at each budget, at the rate that is best there on the first
// seed. The search for each budget after the shortest starts from the rate of the one before.
func (c course) tuned(ctx context.Context, rival race.Entrant, known ledger) (finishes []finish) {
	run := func(s start, e entry) suite.Outcome {
		key := fmt.Sprintf("%s; %s; batch %d; %g passes; seed %d", c.name, e.Name(), e.Batch, e.budget, s.seed)
		return known.Get(key, func() suite.Outcome { return c.run(ctx, s, e) })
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

func (c course) medians(e entry, run func(start, entry) suite.Outcome) finish {
	return finish{e, bench.Must(suite.Medians(len(c.starts), func(i uint64) (suite.Outcome, error) { return run(c.starts[i-1], e), nil }))}
}

// run times by the processor's clock, which other work on the machine hardly disturbs. That
// clock cannot skip the full gradients that only report on a rival, so they are taken off.
func (c course) run(ctx context.Context, s start, e entry) suite.Outcome {
	x, elapsed := s.InitialWeights(), cputime.Start()
	result := bench.Must(catalyst.Minimize(ctx, s.Objective, x, race.Configure(e.Entrant, catalyst.Settings[float32]{MaxPasses: e.budget, Seed: s.seed, Workers: 1})))
	o := suite.Outcome{Loss: result.Loss, Seconds: elapsed()}
	if e.Batch > 0 {
		report := suite.GradientSeconds(s.Objective, x)
		reports := float64(result.Iterations + 1)
		o.Seconds = max(o.Seconds-reports*report, o.Seconds*result.Passes/(result.Passes+reports)) // a step's gradient costs no less than a report's
	}
	if c.accuracy != nil {
		o.Accuracy = c.accuracy(x)
	}
	return o
}
