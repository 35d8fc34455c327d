// Package schedule is the default schedule.
package schedule

import "github.com/fourwd-catalyst/fourwd/internal/metric"

// Recipe is one choice of the constants. None has a unit.
type Recipe struct {
	// Shape is the richest metric that a layer may have.
	Shape metric.Shape
	// Batch is the rows in a batch, over √n.
	Batch float64
	// Inertia is the momentum of the inner steps.
	Inertia float64
	// Epochs is the most passes that a subproblem takes.
	Epochs float64
	// Tail is the share of the inner iterates whose mean is the answer.
	Tail float64
	// Reduction is the share of the gradient's variance that the control variate
	// may leave, and still be worth a second gradient.
	Reduction float64
	// Pull is κ times the step, added up over a subproblem.
	Pull float64
	// Extrapolation caps Nesterov's coefficient.
	Extrapolation float64
	// Gain is how strongly the step follows the progress.
	Gain float64
	// Cooling is the last share of the budget, over which the step falls to zero.
	Cooling float64
}

// Default returns the recipe that users get.
func Default() Recipe {
	return Recipe{
		Shape: metric.Rotated, Batch: 3, Inertia: 0.9, Epochs: 8, Tail: 1.0 / 3,
		Reduction: 0.25, Pull: 0.1, Extrapolation: 0.8, Gain: 1.0 / 3, Cooling: 0.5,
	}
}
