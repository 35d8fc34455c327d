package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

const (
	// epochBatches is the least batches in an epoch, where there are that many rows.
	epochBatches = 16
	// batchMultiple keeps the kernels' tiles full.
	batchMultiple = 16

	// lengthShare is a subproblem's passes over all the passes before it.
	lengthShare = 0.3
	// A subproblem has at least fewestSteps. It may reach longSteps however few the rows.
	fewestSteps, longSteps = 8, 128
	// driftEpochs bounds a subproblem whose rows are about to change.
	driftEpochs = 2
	// rampSteps is how long the very first steps take to reach their full length.
	rampSteps = 32
)

// A job is one subproblem, with how to solve it.
type job[T kernel.Float] struct {
	center  []T
	pull    float64 // κ·τ
	steps   int
	heat    float64 // of the first step
	cooling float64 // the share of it that the last step has lost
	ramp    float64 // steps before the heat is full
}

func (j job[T]) heatAt(t int) float64 {
	return j.heat * (1 - j.cooling*float64(t)/float64(j.steps)) * min(1, float64(t+1)/j.ramp)
}

// sizeBatches starts an epoch, with batches that grow as √n.
func (s *metricSVRG[T]) sizeBatches() {
	n := len(s.All)
	s.rows.reset(n)
	s.batch = max(1, min(int(s.recipe.Batch*math.Sqrt(float64(n))), n/epochBatches))
	if s.batch > batchMultiple {
		s.batch = (s.batch + batchMultiple/2) / batchMultiple * batchMultiple
	}
	s.batch = min(engine.CeilDiv(s.batch, s.Batch)*s.Batch, n)
}

// plan sizes a subproblem. They start short, so that progress shows soon, and
// shrink again while they keep failing. The last one fills the budget.
func (a *auto[T]) plan(center []T, failures int) (job[T], error) {
	cost := float64(a.batch) / float64(len(a.All))
	left := a.Meter.Budget - a.Meter.Passes() - 1 // the answer takes a pass to measure
	if a.reducing() {
		cost *= 2
	} else if a.reducible() {
		left -= mostProbes * cost
	}
	longest := max(a.recipe.Epochs, longSteps*cost)
	if a.Refreshed && !a.masked() {
		longest = driftEpochs
	}
	epochs := max(math.Ldexp(min(lengthShare*a.Meter.Passes(), longest), -max(failures-1, 0)), 1)
	steps := max(math.Floor(epochs/cost), fewestSteps)
	if left < 1.5*steps*cost+1 {
		steps = math.Floor(left / cost)
	}
	if steps < 1 {
		return job[T]{}, engine.ErrBudgetSpent
	}
	j := job[T]{center: center, steps: int(steps), heat: a.heat, ramp: 1}
	j.pull = min(math.Ldexp(a.recipe.Pull, failures)/steps, 0.5)
	if span := a.recipe.Cooling * a.Meter.Budget; kernel.Positive(span) {
		first, last := min(1, left/span), min(1, (left-steps*cost)/span)
		j.heat, j.cooling = a.heat*first, 1-last/first
	}
	if a.Index == 1 {
		j.ramp = min(rampSteps, steps/2)
	}
	return j, nil
}
