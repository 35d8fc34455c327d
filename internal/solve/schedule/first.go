package schedule

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/metric"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

const (
	// A first step takes firstDecrease of the loss off its batch, to first order, and moves
	// no block by more than firstRadius times its size.
	firstDecrease, firstRadius = 0.15, 0.03
	// polarSide is the longest short side of a matrix whose first step is orthogonalized.
	polarSide = 32
)

// FirstStep moves x along a single gradient, which is too little to learn a metric
// from. The arguments are those of [Online.Step].
//
// Each block moves in proportion to its size, by Polyak's step. Repeated with no state
// at all, as by a solver that is made inside the loop, a step that takes a share c of
// the loss settles about c/3 above the least.
func FirstStep[T kernel.Float](p *engine.Problem[T], x, grad []T, loss float64) {
	p.Penalties.AddRidge(grad, x)
	direction, lengths := slices.Clone(grad), make([]float64, len(p.Layout.Blocks))
	overall := kernel.SumSquares(x) / float64(len(x))
	var polar metric.Polar[T]
	for l, b := range p.Layout.Blocks {
		d := p.Layout.Part(direction, l)
		norm := math.Sqrt(kernel.SumSquares(d))
		if !kernel.Positive(float64(T(1 / norm))) {
			continue
		}
		kernel.Scale(d, T(1/norm), d)
		if _, smooth := p.Penalties.Ridge(l); smooth && min(b.Rows, b.Cols) > 1 && min(b.Rows, b.Cols) <= polarSide {
			copy(d, polar.Of(kernel.Dense(d, b.Rows, b.Cols)).Data)
			for j, slope := range p.Layout.Part(grad, l) {
				if slope == 0 {
					d[j] = 0
				}
			}
		}
		size := blockSize(b, kernel.SumSquares(p.Layout.Part(x, l)), overall, 1) * math.Sqrt(float64(b.Size()))
		kernel.Scale(d, T(size/math.Sqrt(kernel.SumSquares(d))), d)
		lengths[l] = size / norm
	}
	share := firstRadius
	if loss > 0 {
		share = min(share, firstDecrease*loss/kernel.Dot(direction, grad))
	}
	kernel.Axpy(x, T(-share), direction)
	for l, length := range lengths {
		if _, smooth := p.Penalties.Ridge(l); !smooth {
			p.Penalties.Prox(l, p.Layout.Part(x, l), max(share*length, prox.VanishingStep))
		}
	}
}
