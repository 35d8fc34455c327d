package engine

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// Curvature describes the second derivatives of a linear model: a sum whose term
// for a row depends on x only through a few predictions, each a weighted sum of
// the row's features. One goroutine uses it at a time.
type Curvature[T kernel.Float] interface {
	// Shape returns how many features and predictions a row has. An intercept is a feature.
	Shape() (features, predictions int)

	// Link says that scale·x[index] is the weight of a feature in a prediction.
	Link(feature, prediction int) (index int, scale float64)

	// Read sets row i of features to those of rows[i], and row i of curvatures to the
	// Hessian of its loss in its predictions at x, row-major.
	Read(features, curvatures kernel.Matrix[float64], x []T, rows []int)

	// Ridge returns the rest of the Hessian, which is a constant diagonal, or nil for zeros.
	Ridge() []float64
}
