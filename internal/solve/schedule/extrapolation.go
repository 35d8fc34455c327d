package schedule

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// An extrapolation is Nesterov's, between outer iterations:
//
//	y_k = x_{k-1} + β_k·(x_{k-1} − x_{k-2}),  β_k = α_{k+1}·(1/α_k − 1)
//
// It is the paper's α_k·v_{k-1} + (1 − α_k)·x_{k-1} while the extrapolated step wins.
type extrapolation[T kernel.Float] struct {
	velocity []T // x_{k-1} − x_{k-2}
	alpha    float64
}

func newExtrapolation[T kernel.Float](blocks layout.Layout[T]) extrapolation[T] {
	return extrapolation[T]{velocity: blocks.Vector(), alpha: 1}
}

func (e *extrapolation[T]) persist(c *wire.Codec) {
	wire.Values(c, &e.alpha)
	wire.Slice(c, e.velocity)
}

// extrapolate sets y from x, with β at most the cap.
func (e *extrapolation[T]) extrapolate(y, x []T, most float64) {
	next := engine.NextAlpha(e.alpha)
	beta := min(next*(1/e.alpha-1), most)
	e.alpha = next
	kernel.Axpby(y, 1, x, T(beta), e.velocity)
}

func (e *extrapolation[T]) moved(from, to []T) { kernel.Sub(e.velocity, to, from) }

func (e *extrapolation[T]) uphill(grad []T) bool { return kernel.Dot(grad, e.velocity) > 0 }

// restart makes the next β zero.
func (e *extrapolation[T]) restart() { e.alpha = 1 }
