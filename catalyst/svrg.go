package catalyst

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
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

func (s *svrg[T]) Solve(p *subproblem[T], z []T, epochs float64) error {
	if p.lazy != nil {
		return s.solveLazily(p, z, epochs)
	}
	r := p.run
	batch, perEpoch := p.incrementalBatch(), p.epochSteps(1)
	s.rows.Reset(p.pool.rows(r.All))
	for t := range p.epochSteps(epochs) {
		if t%perEpoch == 0 {
			copy(s.snapshot.X, z)
			if err := p.fullGradient(s.snapshot.Grad, z); err != nil {
				return err
			}
		}
		correct := s.correctEvenly
		if p.pool.parts != nil {
			correct = s.correctByParts
		}
		if finite, err := correct(p, z, s.rows.Draw(r.Rand, batch)); err != nil || !finite {
			return err
		}
		kernel.Add(s.direction, s.direction, s.snapshot.Grad)
		p.incrementalStep(z, s.direction)
	}
	return nil
}

// correctEvenly sets the direction to ∇f_B(z) + κ(z − center) − ∇f_B(s).
func (s *svrg[T]) correctEvenly(p *subproblem[T], z []T, rows []int) (finite bool, err error) {
	if loss, err := p.Eval(s.direction, z, rows); err != nil || !kernel.Finite(loss) {
		return false, err
	}
	_, err = p.run.Eval(s.stale, s.snapshot.X, rows)
	kernel.Sub(s.direction, s.direction, s.stale)
	return true, err
}

// correctByParts is correctEvenly for rows that were drawn with unequal chances.
func (s *svrg[T]) correctByParts(p *subproblem[T], z []T, rows []int) (finite bool, err error) {
	clear(s.direction)
	p.addPull(s.direction, z)
	for i, row := range rows {
		weight := T(p.pool.scale(row) / float64(len(rows)))
		for _, at := range [][]T{z, s.snapshot.X} {
			if loss, err := p.run.Eval(s.stale, at, rows[i:i+1]); err != nil || !kernel.Finite(loss) {
				return false, err
			}
			kernel.Axpy(s.direction, weight, s.stale)
			weight = -weight
		}
	}
	return true, nil
}
