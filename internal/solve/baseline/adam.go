package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

const adamBeta1, adamBeta2 = 0.9, 0.999

type adam[T kernel.Float] struct{ moments[T] }

// Adam steps by x ← x − rate·m̂/(√v̂ + ε), where m̂ and v̂ are the unbiased running means of g and g².
func Adam[T kernel.Float](p *engine.Problem[T]) Rule[T] { return &adam[T]{newMoments(p)} }

func (*adam[T]) DefaultRate() float64 { return 0.001 }

func (a *adam[T]) Step(x, grad []T, rate float64) {
	a.updates++
	adamStep(adamRecipe{adamBeta1, adamBeta2, rootFloor}, a.updates, x, a.mean, a.square, grad, 1, -rate)
	root := math.Sqrt(unbias(adamBeta2, a.updates))
	a.proxEach(x, grad, rate*root, rootFloor*root)
}

// An adamRecipe is Adam's β₁, β₂ and ε.
type adamRecipe struct{ beta1, beta2, floor float64 }

// adamStep adds the t-th gradient to its running means, and sets dst ← keep·dst + step·m̂/(√v̂ + ε).
// The bias corrections are moved into scalars.
func adamStep[T kernel.Float](r adamRecipe, t int, dst, mean, square, grad []T, keep T, step float64) {
	root := math.Sqrt(unbias(r.beta2, t))
	kernel.Adam(dst, mean, square, grad, kernel.Moments[T]{Beta1: T(r.beta1), Beta2: T(r.beta2), Floor: T(r.floor * root)}, keep, T(step*root/unbias(r.beta1, t)))
}

// unbias returns the total weight in a running mean of t values that started from zero.
func unbias(beta float64, t int) float64 { return 1 - math.Pow(beta, float64(t)) }
