package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// firstDistance is Prodigy's d₀.
const firstDistance = 1e-6

type prodigy[T kernel.Float] struct {
	moments[T]
	start, sum []T     // x₀ and s
	distance   float64 // d
	progress   float64 // r
	scratch    []T
}

// Prodigy (Mishchenko and Defazio, arXiv:2306.06101) is Adam on d·g, with no bias
// correction, where d is a growing estimate of the distance to a solution. With β = √β₂:
//
//	r ← β·r + (1−β)·rate·d²·⟨g, x₀ − x⟩
//	s ← β·s + (1−β)·rate·d²·g
//	x ← x − rate·d·m/(√v + d·ε)
//	d ← max(d, r/‖s‖₁)
func Prodigy[T kernel.Float](p *engine.Problem[T]) Rule[T] {
	return &prodigy[T]{moments: newMoments(p), start: p.Layout.Vector(), sum: p.Layout.Vector(), scratch: p.Layout.Vector()}
}

func (*prodigy[T]) DefaultRate() float64 { return 1 }

func (p *prodigy[T]) Persist(c *wire.Codec, damping *float64) {
	p.moments.Persist(c, damping)
	wire.Values(c, &p.distance, &p.progress)
	wire.Slice(c, p.start)
	wire.Slice(c, p.sum)
}

func (p *prodigy[T]) Step(x, grad []T, rate float64) {
	if p.updates++; p.updates == 1 {
		copy(p.start, x)
		clear(p.sum)
		p.distance, p.progress = firstDistance, 0
	}
	// The factor 1−β cancels in r/‖s‖₁, so both go without it.
	d, beta := p.distance, math.Sqrt(adamBeta2)
	p.problem.Penalties.AddRidge(grad, x)
	kernel.Scale(grad, T(d), grad)
	kernel.Sub(p.scratch, p.start, x)
	p.progress = beta*p.progress + rate*d*kernel.Dot(grad, p.scratch)
	kernel.Axpby(p.sum, T(beta), p.sum, T(rate*d), grad)
	if norm := p.sumNorm(); norm > 0 {
		p.distance = max(d, p.progress/norm)
	}
	kernel.Adam(x, p.mean, p.square, grad, kernel.Moments[T]{Beta1: adamBeta1, Beta2: adamBeta2, Floor: T(rootFloor * d)}, 1, T(-rate*d))
}

// sumNorm returns ‖s‖₁.
func (p *prodigy[T]) sumNorm() float64 {
	kernel.Scale(p.scratch, -1, p.sum)
	kernel.Larger(p.scratch, p.scratch, p.sum)
	return kernel.Sum(p.scratch)
}
