// Package catalyst minimizes finite sums, convex or not, with 4WD-Catalyst
// (Paquette, Lin, Drusvyatskiy, Mairal and Harchaoui, "Catalyst Acceleration for
// Gradient-Based Non-Convex Optimization"). It works on flat vectors of float32
// or float64 and knows nothing of Gorgonia; for a graph, use package optimizer.
//
// # Minimizing a function
//
// Implement [Objective], the mean of one smooth term per row of data, and call
// [Minimize]. The zero [Settings] need no tuning. A run ends at the tolerance,
// the budget of passes, the limit of precision or the end of its context, and
// [Result] says which. An Observer sees every outer iteration and can stop the run.
//
// # Adding penalties and constraints
//
// Give each [Block] of parameters a [Penalty]: [L1], [L2], [ElasticNet],
// [GroupLasso], [Box], [NonNegative], [UnitColumns] or a [CustomPenalty]. The
// loss then includes it, and the gradient norm is the distance from zero to the
// subdifferential.
//
// # Running the paper's algorithms
//
// Three settings choose the algorithm. The [Method] takes the steps, the
// [Scheme] is the loop around it, and the [Schedule] sets the constants. [Paper]
// alone gives the paper's experiments to the letter, with steps from
// [EstimateLipschitz].
//
// The paper assumes exact arithmetic and a true L. Where those fail:
//
//   - A step of SVRG or SAGA is 1/(L + κ) once κ passes L, since a longer one diverges.
//   - A trial that is not finite is dropped. Auto-adapt doubles κ, an extrapolated trial
//     restarts the momentum, and a bare method halves its step.
//   - Algorithm 1 undoes an epoch that does not lower the subproblem, and halves the step.
//   - Auto-adapt stops doubling once a step would gain less than the loss's rounding. If an
//     extrapolated step without momentum fails too, the run ends at [PrecisionLimit].
//
// The tests use the norm in which every block's κ is 1. An epoch of [Coordinate] is a random
// permutation, because Auto-adapt would take a missed coordinate for non-convexity. The paper
// gives no A_κcvx, so [Theory] uses its upper bound A_4L. Outside [Paper], L is sharpened by power
// iteration on each block's steepest row. Under [Auto], rows that are 16 times steeper than most are drawn
// more often and scaled down to match, so that the step follows the mean row.
//
// # Comparing with baselines
//
// The bare schemes, [SGD], [AdaGrad], [Adam], [SOAP], [Muon], [ScheduleFree] and
// [Prodigy] run through the same meter and observer, so their passes and seconds
// compare with Catalyst's.
//
// # Plugging in a method
//
// An [InnerMethod] gets a [Subproblem] and moves a point towards its minimum.
// The scheme supplies the budget, the tests and the acceleration.
//
// # Saving and resuming
//
// Settings.Save offers the whole state as bytes after each outer iteration, and
// Settings.Resume continues from them, bit for bit.
//
// # Making an objective faster
//
// A [Forker] is evaluated on every core. A [Compact] objective keeps [SAGA]'s
// table small, and a [Columnar] one makes a step of [Coordinate] cost one column.
package catalyst
