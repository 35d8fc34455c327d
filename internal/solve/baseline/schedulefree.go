package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// scheduleFree has no momentum, and keeps z in its place.
type scheduleFree[T kernel.Float] struct {
	moments[T]
	y []T
}

// ScheduleFree is Schedule-Free AdamW (Defazio and others, arXiv:2405.15682), with no
// warm-up. In place of a decaying rate, x is the mean of the points z so far:
//
//	g = ∇f(β₁·x + (1−β₁)·z)
//	z ← z − rate·g/(√v̂ + ε)
//	x ← x + (z − x)/t
func ScheduleFree[T kernel.Float](p *engine.Problem[T]) Rule[T] {
	return &scheduleFree[T]{newMoments(p), p.Layout.Vector()}
}

func (*scheduleFree[T]) DefaultRate() float64 { return 0.0025 }

func (s *scheduleFree[T]) z() []T { return s.mean }

func (s *scheduleFree[T]) GradientPoint(x []T) []T {
	if s.updates == 0 {
		copy(s.z(), x)
	}
	kernel.Lerp(s.y, s.z(), x, adamBeta1)
	return s.y
}

func (s *scheduleFree[T]) Step(x, grad []T, rate float64) {
	s.updates++
	root := math.Sqrt(unbias(adamBeta2, s.updates))
	recipe, weight := kernel.Moments[T]{Beta1: adamBeta1, Beta2: adamBeta2, Floor: T(rootFloor * root)}, 1/T(s.updates)
	if !s.penalized() {
		kernel.ScheduleFree(x, s.y, s.z(), s.square, grad, recipe, T(-rate*root), weight)
		return
	}
	kernel.ScheduleFree(x, s.y, s.z(), s.square, grad, recipe, T(-rate*root), 0) // x must wait for the prox
	s.proxEach(s.z(), grad, rate*root, rootFloor*root)
	kernel.Lerp(x, x, s.z(), weight)
	s.problem.Penalties.Project(x) // rounding can leave a mean just outside a box
	s.GradientPoint(x)
}

func (s *scheduleFree[T]) penalized() bool {
	for l := range s.problem.Layout.Blocks {
		if s.problem.Penalties.On(l) {
			return true
		}
	}
	return false
}
