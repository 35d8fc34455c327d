// Package newton solves the default schedule's subproblems in the metric of the
// true curvature, for linear models that are narrow enough.
//
//	Method     proposes a step, and adapts κ and the sample to its outcome
//	estimator  the Hessian of a sample of the rows
//	Quadratic  the exact minimum of a quadratic with L1 terms and bounds
//	cholesky   a factor that gains and loses coordinates
//
// All their arithmetic is in float64, and is charged to the run: 4 operations for
// each weight of the model are one row's gradient.
//
// An outer iteration around x is one proximal Newton step on the exact gradient:
//
//	z = argmin ∇f(x)ᵀ(z − x) + ½‖z − x‖²_H + ψ(z) + κ/2·‖z − x‖²_D
//
// H is the Hessian of 16 rows for each feature, or of as many as one pass pays for, and BFGS updates correct
// it until a new one is worth its cost. If its step disappoints, rows are drawn by leverage, which finds rare
// features and heavy rows, and after that the sample doubles. D is a diagonal in H's units, so that scaling a
// feature changes no step. κ is just above rounding, which is enough for collinear features, and grows when
// a step fails; with validation data it starts large, for early stopping to see the path. Extrapolation has
// nothing to add. A convex model starts from zero if the loss is lower there, since rows that random weights
// saturate show no curvature.
package newton
