package catalyst

import (
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// svrg is proximal SVRG, with a new snapshot s each epoch:
//
//	z ← prox(z − η·(∇fᵢ(z) + κ(z − center) − ∇fᵢ(s) + ∇f(s)))
type svrg[T Float] struct {
	snapshot         engine.Point[T]
	direction, stale []T
	rows             engine.Sampler
}

func newSVRG[T Float](r *engine.Run[T]) *svrg[T] {
	size := len(r.Best.X)
	return &svrg[T]{snapshot: engine.NewPoint[T](size), direction: kernel.Aligned[T](size), stale: kernel.Aligned[T](size)}
}

func (*svrg[T]) Kappa(lipschitz float64, n int) float64 { return lipschitz / float64(max(n-1, 1)) }

func (s *svrg[T]) Solve(p *Subproblem[T], z []T, epochs float64) error {
	if p.lazy != nil {
		return s.solveLazily(p, z, epochs)
	}
	r := p.run
	batch, perEpoch := p.incrementalBatch(), p.epochSteps(1)
	s.rows.Reset(r.All)
	for t := range p.epochSteps(epochs) {
		if t%perEpoch == 0 {
			copy(s.snapshot.X, z)
			if err := p.fullGradient(s.snapshot.Grad, z); err != nil {
				return err
			}
		}
		rows := s.rows.Draw(r.Rand, batch)
		loss, err := p.Eval(s.direction, z, rows)
		if err != nil || !kernel.Finite(loss) {
			return err
		}
		if _, err := r.Eval(s.stale, s.snapshot.X, rows); err != nil {
			return err
		}
		kernel.Sub(s.direction, s.direction, s.stale)
		kernel.Add(s.direction, s.direction, s.snapshot.Grad)
		p.incrementalStep(z, s.direction)
	}
	return nil
}
