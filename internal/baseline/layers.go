package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// This file has what SOAP and Muon share, which step by whole layers.

// matrix returns block l of v.
func (m *moments[T]) matrix(v []T, l int) kernel.Matrix[T] {
	block := m.problem.Layout.Blocks[l]
	return kernel.Dense(m.problem.Layout.Part(v, l), block.Rows, block.Cols)
}

// An adamRecipe is Adam's β₁, β₂ and ε.
type adamRecipe struct{ beta1, beta2, floor float64 }

// adamDirection adds the t-th gradient to its running means, and replaces it with m̂/(√v̂ + ε).
func adamDirection[T kernel.Float](r adamRecipe, t int, grad, mean, square []T) {
	kernel.Axpby(mean, T(r.beta1), mean, T(1-r.beta1), grad)
	kernel.MeanSquare(square, grad, T(r.beta2))
	root := math.Sqrt(unbias(r.beta2, t))
	kernel.Scale(grad, T(root/unbias(r.beta1, t)), mean)
	kernel.DivRoot(grad, grad, square, T(r.floor*root))
}
