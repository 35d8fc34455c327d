package baseline

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

type sgd[T kernel.Float] struct{ moments[T] }

// SGD is stochastic gradient descent: x ← prox(x − rate·g).
func SGD[T kernel.Float](p *engine.Problem[T]) Rule[T] { return &sgd[T]{newMoments(p)} }

func (*sgd[T]) DefaultRate() float64 { return 0.01 }

func (s *sgd[T]) Step(x, grad []T, rate float64) {
	kernel.Axpy(x, T(-rate), grad)
	for l := range s.problem.Layout.Blocks {
		s.problem.Penalties.Prox(l, s.problem.Layout.Part(x, l), rate)
	}
}
