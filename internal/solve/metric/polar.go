package metric

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// Each of the Newton-Schulz steps maps a singular value σ to aσ + bσ³ + cσ⁵.
	newtonSchulzSteps                           = 5
	newtonSchulzA, newtonSchulzB, newtonSchulzC = 3.4445, -4.7750, 2.0315
	normFloor                                   = 1e-7
)

// Polar moves all of a matrix's singular values near 1. For a gradient, that is
// the step in the metric which it alone gives. The zero value is ready to use.
type Polar[T kernel.Float] struct{ gram, factor, next []T }

// Of runs the Newton-Schulz iteration on the shorter side of x. It overwrites x,
// and its result is valid until the next call.
func (p *Polar[T]) Of(x kernel.Matrix[T]) kernel.Matrix[T] {
	side := min(x.Rows, x.Cols)
	if len(p.gram) < side*side {
		p.gram, p.factor = kernel.Aligned[T](side*side), kernel.Aligned[T](side*side)
	}
	if len(p.next) < x.Rows*x.Cols {
		p.next = kernel.Aligned[T](x.Rows * x.Cols)
	}
	gram, factor, next := kernel.Dense(p.gram, side, side), kernel.Dense(p.factor, side, side), kernel.Dense(p.next, x.Rows, x.Cols)
	kernel.DivScalar(x.Data, x.Data, T(math.Sqrt(kernel.SumSquares(x.Data))+normFloor))
	form := kernel.AtB
	if x.Rows < x.Cols {
		form = kernel.ABt
	}
	for range newtonSchulzSteps {
		kernel.Gemm(gram, x, x, form, 1, 0)
		copy(factor.Data, gram.Data)
		kernel.Gemm(factor, gram, gram, kernel.AB, newtonSchulzC, newtonSchulzB)
		for i := range side {
			factor.Row(i)[i] += newtonSchulzA
		}
		if x.Rows < x.Cols {
			kernel.Gemm(next, factor, x, kernel.AB, 1, 0)
		} else {
			kernel.Gemm(next, x, factor, kernel.AB, 1, 0)
		}
		x, next = next, x
	}
	return x
}
