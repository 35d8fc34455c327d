package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// svrg is proximal SVRG, with a new snapshot s each epoch:
//
//	z ← prox(z − η·(∇fᵢ(z) + κ(z − center) − ∇fᵢ(s) + ∇f(s)))
type svrg[T Float] struct {
	snapshot         point[T]
	direction, stale []T
	rows             sampler
}

func newSVRG[T Float](r *run[T]) *svrg[T] {
	size := len(r.best.x)
	return &svrg[T]{snapshot: newPoint[T](size), direction: kernel.Aligned[T](size), stale: kernel.Aligned[T](size)}
}

func (*svrg[T]) Kappa(lipschitz float64, n int) float64 { return lipschitz / float64(max(n-1, 1)) }

func (s *svrg[T]) Solve(p *Subproblem[T], z []T, epochs float64) error {
	r := p.run
	batch, perEpoch := r.incrementalBatch(), r.epochSteps(1)
	s.rows.reset(r.all)
	for t := range r.epochSteps(epochs) {
		if t%perEpoch == 0 {
			copy(s.snapshot.x, z)
			if err := p.fullGradient(s.snapshot.grad, z); err != nil {
				return err
			}
		}
		rows := s.rows.draw(r.rng, batch)
		loss, err := p.Eval(s.direction, z, rows)
		if err != nil || !finite(loss) {
			return err
		}
		if _, err := r.eval(s.stale, s.snapshot.x, rows); err != nil {
			return err
		}
		kernel.Sub(s.direction, s.direction, s.stale)
		kernel.Add(s.direction, s.direction, s.snapshot.grad)
		p.incrementalStep(z, s.direction)
	}
	return nil
}
