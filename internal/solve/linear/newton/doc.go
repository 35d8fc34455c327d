// Package newton solves the default schedule's subproblems in the metric of the
// true curvature, for linear models that are narrow enough. docs/linear.md gives
// the reasons.
//
//	Method     proposes a step, and adapts κ and the sample to its outcome
//	estimator  the Hessian of a sample of the rows
//	Quadratic  the exact minimum of a quadratic with L1 terms and bounds
//	cholesky   a factor that gains and loses coordinates
//
// All their arithmetic is in float64, and is charged to the run: 4 operations for
// each weight of the model are one row's gradient.
package newton
