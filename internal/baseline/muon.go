package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

const (
	muonBeta = 0.95
	// Each of the Newton-Schulz steps maps a singular value σ to aσ + bσ³ + cσ⁵.
	newtonSchulzSteps                           = 5
	newtonSchulzA, newtonSchulzB, newtonSchulzC = 3.4445, -4.7750, 2.0315
	muonNormFloor                               = 1e-7
)

var muonAdam = adamRecipe{0.9, 0.95, 1e-10}

type muon[T kernel.Float] struct {
	moments[T]
	gram, factor, next []T // scratch
}

// Muon (Jordan and others, 2024) steps along a matrix's Nesterov momentum with
// its singular values all moved near 1:
//
//	M ← β·M + (1−β)·G
//	X ← X − rate·√max(1, columns/rows)·NewtonSchulz(β·M + (1−β)·G)
//
// Rows are taken to be a layer's inputs, as in x·W. A block of one row or column is
// left to Adam, at rate/√rows, which is about how far the step above moves an entry.
func Muon[T kernel.Float](p *engine.Problem[T]) Rule[T] {
	var side, size int
	for _, b := range p.Layout.Blocks {
		side, size = max(side, min(b.Rows, b.Cols)), max(size, b.Size())
	}
	return &muon[T]{newMoments(p), kernel.Aligned[T](side * side), kernel.Aligned[T](side * side), kernel.Aligned[T](size)}
}

func (*muon[T]) DefaultRate() float64 { return 0.02 }

func (m *muon[T]) Step(x, grad []T, rate float64) {
	m.addRidge(grad, x)
	m.updates++
	for l, block := range m.problem.Layout.Blocks {
		g, mean, step := m.matrix(grad, l), m.matrix(m.mean, l).Data, rate
		if block.Rows == 1 || block.Cols == 1 {
			adamDirection(muonAdam, m.updates, g.Data, mean, m.matrix(m.square, l).Data)
			step /= math.Sqrt(float64(g.Rows))
		} else {
			kernel.Axpby(mean, muonBeta, mean, 1-muonBeta, g.Data)
			kernel.Axpby(g.Data, muonBeta, mean, 1-muonBeta, g.Data)
			g = m.orthogonalize(g)
			step *= math.Sqrt(max(1, float64(g.Cols)/float64(g.Rows)))
		}
		kernel.Axpy(m.matrix(x, l).Data, T(-step), g.Data)
	}
}

// orthogonalize runs the Newton-Schulz iteration on the shorter side of x. It
// overwrites x, and its result is valid until the next call.
func (m *muon[T]) orthogonalize(x kernel.Matrix[T]) kernel.Matrix[T] {
	side := min(x.Rows, x.Cols)
	gram, factor, next := kernel.Dense(m.gram, side, side), kernel.Dense(m.factor, side, side), kernel.Dense(m.next, x.Rows, x.Cols)
	kernel.DivScalar(x.Data, x.Data, T(math.Sqrt(kernel.SumSquares(x.Data))+muonNormFloor))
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
