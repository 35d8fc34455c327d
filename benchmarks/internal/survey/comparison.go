package survey

import (
	"fmt"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// A comparison is one problem at one budget.
type comparison struct {
	spec        problem.Spec
	budget      budget
	start, ours problem.Losses
	adams       adamLosses
	result      optimizer.Result // ours
	err         error            // ours
}

// tuned returns the index of Adam's best rate.
func (c comparison) tuned() (best int) {
	for i, l := range c.adams {
		if c.budget.score(l) < c.budget.score(c.adams[best]) {
			best = i
		}
	}
	return best
}

func (c comparison) ratioTo(rate int) float64 {
	return bench.LossRatio(c.budget.score(c.ours), c.budget.score(c.adams[rate]))
}

func (c comparison) ratio() float64 { return c.ratioTo(c.tuned()) }

func (c comparison) heldOutRatio() float64 {
	return bench.LossRatio(c.ours.HeldOut, c.adams[c.tuned()].HeldOut)
}

// rose reports whether the run ended above its start, by more than float32's rounding.
func (c comparison) rose() bool {
	return bench.LossRatio(c.budget.score(c.ours), c.budget.score(c.start)) > 1+1e-4
}

func (c comparison) ending() string {
	if c.err != nil {
		return "error: " + c.err.Error()
	}
	return fmt.Sprintf("%v at %.3g passes", c.result.Status, c.result.Passes)
}

func (c comparison) String() string {
	score, tuned := c.budget.score, c.tuned()
	return fmt.Sprintf("%.3g× seed %d: %v. From %.3g to %.3g (%s); Adam at %g %.3g",
		c.ratio(), c.spec.Seed, c.spec, score(c.start), score(c.ours), c.ending(), adamRates[tuned], score(c.adams[tuned]))
}
