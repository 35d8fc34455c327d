package schedule

import "github.com/fourwd-catalyst/fourwd/internal/solve/metric"

// Recipe is one choice of the constants that the ablation benchmark varies. None has a unit.
type Recipe struct {
	// Shape is the richest metric that a layer may have.
	Shape metric.Shape
	// Widest, unless 0, narrows the bases of the metric, to save time.
	Widest int
	// Batch is the rows in a batch of a run that reads 10,000 in all.
	Batch float64
	// Momentum is that of the inner steps.
	Momentum float64
	// Decrease is what a step would take off its own batch's loss, over the gap.
	Decrease float64
	// Radius is the first trust radius of a two-layer model, over the size of the weights.
	Radius float64
	// Damping is added to δ's share for each squared parameter per row.
	Damping float64
	// Rescale is the share of the loss below which smaller starting weights are taken.
	Rescale float64
	// Recency is how much the average of the iterates favours the late ones.
	Recency float64
	// Reduction is the share of the gradient's variance that the control variate
	// may leave, and still be worth a second gradient. +Inf keeps it always on.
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
		Shape: metric.Rotated, Batch: 18, Momentum: 0.93, Decrease: 4, Radius: 0.35, Damping: 0.002, Rescale: 0.8,
		Recency: 8, Reduction: 0.25, Pull: 0.1, Extrapolation: 0.8, Gain: 1.0 / 3, Cooling: 1,
	}
}
