package baseline

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

type adaGrad[T kernel.Float] struct{ moments[T] }

// AdaGrad steps by x ← x − rate·g/(√(Σ g²) + ε).
func AdaGrad[T kernel.Float](p *engine.Problem[T]) Rule[T] { return &adaGrad[T]{newMoments(p)} }

func (*adaGrad[T]) DefaultRate() float64 { return 0.1 }

func (a *adaGrad[T]) Step(x, grad []T, rate float64) {
	kernel.MulAdd(a.square, grad, grad)
	kernel.DivRoot(grad, grad, a.square, rootFloor)
	kernel.Axpy(x, T(-rate), grad)
	a.proxEach(x, grad, rate, rootFloor)
}
