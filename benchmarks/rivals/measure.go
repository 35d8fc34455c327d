package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/race"
)

// ladder is the default's budgets. It paces itself by its budget, so each is a run of its own.
var ladder = []float64{1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300}

// mostExtra is how many times the longest budget the default may take to match a rival.
const mostExtra = 3.5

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

func (s start) minimize(ctx context.Context, e entry) (catalyst.Result, []float32, error) {
	x := s.InitialWeights()
	result, err := catalyst.Minimize(ctx, s.Objective, x, race.Configure(e.Entrant, catalyst.Settings[float32]{MaxPasses: e.budget, Seed: s.seed, Workers: 1}))
	return result, x, err
}

// loss returns the training loss at x, and the seconds of a full gradient.
func (s start) loss(x []float32) (loss, seconds float64, err error) {
	rows, grad := make([]int, s.Len()), make([]float32, len(x))
	for i := range rows {
		rows[i] = i
	}
	elapsed := cputime.Start()
	loss, err = s.Eval(grad, x, rows)
	return loss, elapsed(), err
}

// finish times by the processor's clock, which other work on the machine hardly disturbs.
// That clock cannot skip the full gradients that only report on a rival, so they are taken off.
func (c course) finish(ctx context.Context, e entry) (finish, error) {
	var losses, accuracies, seconds []float64
	for _, s := range c.starts {
		elapsed := cputime.Start()
		result, x, err := s.minimize(ctx, e)
		spent := elapsed()
		loss, report, lossErr := s.loss(x)
		var accuracy float64
		if err = cmp.Or(err, lossErr); err == nil && c.accuracy != nil {
			accuracy, err = c.accuracy(x)
		}
		if err != nil {
			return finish{}, err
		}
		if e.Batch > 0 { // a step's gradient costs no less than a report's
			spent = max(spent-float64(result.Iterations+1)*report, spent*result.Passes/(result.Passes+float64(result.Iterations+1)))
		}
		losses, accuracies, seconds = append(losses, loss), append(accuracies, accuracy), append(seconds, spent)
	}
	return finish{e, suite.Outcome{Loss: suite.Median(losses), Accuracy: suite.Median(accuracies), Seconds: suite.Median(seconds)}}, nil
}

// measure runs the entries, and the default until it has matched them all.
func measure(ctx context.Context, c course, entries []entry) (outcome, error) {
	o, lowest, longest := outcome{name: c.name, budgets: c.budgets}, math.Inf(1), slices.Max(c.budgets)
	for _, e := range entries {
		f, err := c.finish(ctx, e)
		if err != nil {
			return o, err
		}
		o.rivals, lowest = append(o.rivals, f), min(lowest, f.Loss)
	}
	for _, budget := range ladder {
		if budget > mostExtra*longest || budget > longest && !math.IsInf(o.secondsTo(lowest), 1) {
			break
		}
		f, err := c.finish(ctx, entry{budget: budget})
		if err != nil {
			return o, err
		}
		o.ours = append(o.ours, f)
	}
	return o, nil
}
