package baseline

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	soapBeta        = 0.95   // of the mean, the mean square and the covariances
	soapRefresh     = 10     // steps between two updates of the eigenvectors
	soapLongestSide = 10_000 // a longer side of a matrix is not rotated
)

var soapAdam = adamRecipe{soapBeta, soapBeta, rootFloor}

// soap keeps its moments in the rotated coordinates.
type soap[T kernel.Float] struct {
	moments[T]
	frames []frame[T]
}

// SOAP (Vyas and others, arXiv:2409.11321) is Adam in the eigenvectors Q_L of the
// running mean of G·Gᵀ and Q_R of Gᵀ·G, where G is a matrix's gradient:
//
//	X ← X − rate·Q_L·Adam(Q_Lᵀ·G·Q_R)·Q_Rᵀ
//
// The first gradient only sets the eigenvectors. A block of one row, such as a
// bias, is not rotated.
func SOAP[T kernel.Float](p *engine.Problem[T]) Rule[T] {
	s := &soap[T]{moments: newMoments(p)}
	for _, block := range p.Layout.Blocks {
		s.frames = append(s.frames, newFrame[T](block, soapLongestSide))
	}
	return s
}

func (*soap[T]) DefaultRate() float64 { return 0.003 }

func (s *soap[T]) Preparing() bool { return s.updates == 1 }

func (s *soap[T]) Persist(c *wire.Codec, damping *float64) {
	s.moments.Persist(c, damping)
	for _, f := range s.frames {
		f.persist(c)
	}
}

func (s *soap[T]) Step(x, grad []T, rate float64) {
	s.problem.Penalties.AddRidge(grad, x)
	for l, f := range s.frames {
		g, mean, square := s.matrix(grad, l), s.matrix(s.mean, l), s.matrix(s.square, l)
		if s.updates == 0 {
			f.start(g, 1-soapBeta)
			continue
		}
		f.observe(g, soapBeta)
		f.enter(g)
		adamStep(soapAdam, s.updates, g.Data, mean.Data, square.Data, g.Data, 0, 1)
		f.leave(g)
		kernel.Axpy(s.matrix(x, l).Data, T(-rate), g.Data)
		if s.updates%soapRefresh == 0 {
			f.leave(mean)
			f.refresh(square)
			f.enter(mean)
		}
	}
	s.updates++
}
