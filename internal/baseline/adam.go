package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

const adamBeta1, adamBeta2 = 0.9, 0.999

type adam[T kernel.Float] struct{ moments[T] }

// Adam steps by x ← x − rate·m̂/(√v̂ + ε), where m̂ and v̂ are the unbiased running means of g and g².
func Adam[T kernel.Float](p *engine.Problem[T]) Rule[T] { return &adam[T]{newMoments(p)} }

func (*adam[T]) DefaultRate() float64 { return 0.001 }

// Step has the bias corrections moved into scalars.
func (a *adam[T]) Step(x, grad []T, rate float64) {
	a.updates++
	kernel.Axpby(a.mean, adamBeta1, a.mean, 1-adamBeta1, grad)
	kernel.MeanSquare(a.square, grad, adamBeta2)
	first, second := unbias(adamBeta1, a.updates), math.Sqrt(unbias(adamBeta2, a.updates))
	kernel.Scale(grad, T(1/first), a.mean)
	a.scaledStep(x, grad, rate*second, rootFloor*second)
}

// unbias returns the total weight in a running mean of t values that started from zero.
func unbias(beta float64, t int) float64 { return 1 - math.Pow(beta, float64(t)) }
