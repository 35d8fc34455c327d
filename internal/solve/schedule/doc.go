// Package schedule is the default schedule: 4WD-Catalyst around minibatch SVRG,
// with every setting chosen as the run goes. docs/algorithm.md gives the outline.
// Each part has a file, with its state and its equations.
//
// The outer loop, [Schedule]:
//
//	extrapolation    the center of the next subproblem
//	rescale          the first center, if the starting weights are far too large
//	plan             the batch, the subproblem's length, κ, and the cooling: the fall of the steps to zero
//	stepController   one factor on all the steps, from the progress made
//	safeguard        the sufficient decrease behind the guarantee
//	holdoutMode      stages that held-out rows judge, which choose the decay and the end
//	newtonMode       subproblems in the true curvature, for a narrow linear model
//
// The inner method, svrg:
//
//	lossGap             how far the loss may still fall
//	divergenceDetector  ends a subproblem that has blown up
//	controlVariate      the variance reduction, once subproblems fail
//	Stepper             Polyak's step in a learnt metric, within a trust region
//	tables              confines a step to the rows of an embedding that it touches
//	lazyPenalty         does the same for the penalty on a sparse first layer
//	iterateAverage      the subproblem's answer
//
// The online mode, [Online]:
//
//	steering  the length of the steps, the momentum and the averaging, from the slopes of new gradients
//	headway   whether the steps gain anything that lasts
//
// # The metric
//
// A side of a matrix longer than 64 is cut into panels. Turning a gradient into a basis and back costs as
// much as a batch of about a hundred rows, so a side longer than 128, or than 64 under a budget of 10
// passes, is a frame: it follows only its four leading eigenvectors, and the rest of the gradient keeps
// its coordinates. That removes the few directions that hold all the others back, such as the mean of a
// ReLU's outputs. A vector longer than 2,048 keeps its coordinates. A layer with a non-smooth penalty
// gets a diagonal metric, or one number if the penalty ties coordinates together, so that its prox is
// exact. A weight moves only within 64 steps of a gradient that is not zero, or else the rotation would
// mix a masked or pruned one with its neighbours.
//
// A large embedding, or a sparse first layer of over 2,048 inputs, has a diagonal metric and no momentum,
// so the rows that a batch leaves out need no update. The κ term and the average reach them in an
// occasional sweep. A weight that a share p of the steps touch takes 1/p steps' worth of its penalty at each.
// The control variate reaches every row, so it stays off where that would cost more than the gradient.
//
// # The length of a step
//
// Polyak's length is τ = 4.5·(f − f*)/Σ g²/(v + δ). f − f* is estimated from the differences between the
// batches' losses, and only the first 16 steps read the loss itself, so a constant in the loss changes
// little. For two layers the radius starts at 0.38 of the root mean square of a layer's weights. It is smaller
// in a deeper model, ∛k times smaller for a matrix that is applied k times, and falls as 1/√(1 + t/300).
// The damping δ is the typical variance times 0.002 + 0.002·(parameters/rows)².
//
// Both lengths fall as the square root of the budget that is left. In a run of T steps, over 1,000, the
// radius is √(T/1000) times shorter and Polyak's step T/1000 times: long steps gain the most at first,
// but saturate units that a long run needs.
//
// A batch has 60·(n/10,000)^0.85·P^0.4 rows for a budget of P passes, from 8 to n/16. The answer of a
// subproblem is a running mean in which iterate t has the weight 9/(t + 9).
//
// # Online
//
// The radius grows while the gradient slopes down along the last step. The averaging grows while it slopes
// down towards the running mean, which shows that the iterate is noisy, and the extrapolation grows as the
// averaging shrinks. The size of the weights may grow only as the square of the Steps, so never exponentially.
// There are no frames. A model of over 16,384 weights gets panels of 16, so that a Step takes about as long as
// Adam's, and a loop that clips or prunes its weights gets a diagonal metric.
package schedule
