package schedule

import "github.com/fourwd-catalyst/fourwd/internal/solve/metric"

// Recipe is one choice of the constants that the ablation benchmark varies. None has a unit.
type Recipe struct {
	// Shape is the richest metric that a layer may have.
	Shape metric.Shape
	// Widest and Framed are those of [metric.Layer]. The default schedule chooses Framed by the budget.
	Widest, Framed int
	// Memory is the weight of the past in the metric's variances.
	Memory float64
	// Batch is the rows in a batch of one pass over 10,000.
	Batch float64
	// Momentum is that of the inner steps of a long run.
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
	// Setbacks is the number of failed subproblems after which the steps use the control variate.
	Setbacks int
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
		Shape: metric.Rotated, Memory: 0.92, Batch: 60, Momentum: 0.93, Decrease: 4.5, Radius: 0.38, Damping: 0.002, Rescale: 0.8,
		Recency: 9, Setbacks: 2, Pull: 0.1, Extrapolation: 0.8, Gain: 1.0 / 3, Cooling: 1,
	}
}
