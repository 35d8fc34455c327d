package catalyst

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// This file has the loops of SVRG, of SAGA and of the estimate of L for a linear model of
// sparse rows. They draw the same rows and take the same steps as the dense ones.

// lazyEpochs takes that many epochs of steps. open readies the drift for each epoch, and
// step takes a step on rows whose weights are up to date, unless that has overflowed.
func (p *subproblem[T]) lazyEpochs(z, drift []T, epochs float64, sampler *engine.Sampler, open func() error, step func(rows []int) (finite bool, err error)) error {
	batch, perEpoch := p.incrementalBatch(), p.epochSteps(1)
	sampler.Reset(p.pool.rows(p.run.All))
	p.setIncrementalSteps()
	finite := true
	for left := p.epochSteps(epochs); finite && left > 0; left -= perEpoch {
		err := open()
		if err != nil {
			return err
		}
		p.lazy.Begin(z, p.Center, drift, p.steps, p.Kappa, perEpoch)
		for t := 0; finite && err == nil && t < min(left, perEpoch); t++ {
			rows := sampler.Draw(p.run.Rand, batch)
			p.lazy.Touch(rows)
			finite, err = step(rows)
		}
		if p.lazy.Finish(); err != nil {
			return err
		}
	}
	return nil
}

// slopes is one metered gradient on rows, as the slopes of their losses.
func (p *subproblem[T]) slopes(dst, z []T, rows []int) error {
	if err := p.run.Meter.Spend(float64(len(rows))); err != nil {
		return err
	}
	p.run.Sparse.SlopesAt(dst, z, rows)
	return nil
}

func (s *svrg[T]) solveLazily(p *subproblem[T], z []T, epochs float64) error {
	model, batch := p.run.Sparse, p.incrementalBatch()
	fresh, stale := make([]T, batch*model.Outputs), make([]T, batch*model.Outputs)
	open := func() error {
		copy(s.snapshot.X, z)
		err := p.fullGradient(s.snapshot.Grad, z)
		model.AddRidge(s.snapshot.Grad, -1, z)
		return err
	}
	return p.lazyEpochs(z, s.snapshot.Grad, epochs, &s.rows, open, func(rows []int) (bool, error) {
		if err := p.slopes(fresh, z, rows); err != nil || !kernel.AllFinite(fresh) {
			return false, err
		}
		if err := p.slopes(stale, s.snapshot.X, rows); err != nil {
			return false, err
		}
		kernel.Axpby(fresh, 1/T(batch), fresh, -1/T(batch), stale)
		p.lazy.Step(rows, scaleByParts(&p.pool, fresh, rows))
		return true, nil
	})
}

func (s *saga[T]) solveLazily(p *subproblem[T], z []T, epochs float64) error {
	if !s.current {
		if err := s.allocate(); err != nil {
			return err
		}
		for row := range s.run.All {
			if err := p.slopes(s.code(row), z, s.run.All[row:row+1]); err != nil {
				return err
			}
		}
	}
	batch := p.incrementalBatch()
	change, correction := make([]T, batch*s.width), make([]T, batch*s.width)
	open := func() error {
		s.average()
		return nil
	}
	return p.lazyEpochs(z, s.mean, epochs, &s.rows, open, func(rows []int) (bool, error) {
		if err := p.slopes(change, z, rows); err != nil {
			return false, err
		}
		for at, row := range rows {
			code, slopes := s.code(row), change[at*s.width:]
			for c := range code {
				code[c], slopes[c] = slopes[c], slopes[c]-code[c]
			}
		}
		kernel.Scale(correction, 1/T(batch), change)
		p.lazy.Step(rows, scaleByParts(&p.pool, correction, rows))
		kernel.Scale(change, 1/T(len(s.run.All)), change)
		s.run.Sparse.AddGradient(s.mean, change, rows)
		return kernel.AllFinite(change), nil
	})
}

// sparseRowSecants is rowSecants by way of the slopes. When block l moves by d, a row's
// gradient changes by row·Δslopes + ridge·d, whose square needs no vector of the full width.
func sparseRowSecants[T Float](r *engine.Run[T], base, second []T, note func(l, row int, ratio float64)) error {
	model := r.Sparse
	points, distances := make([][]T, len(r.Layout.Blocks)), make([]float64, len(r.Layout.Blocks))
	for l := range points {
		points[l] = slices.Clone(base)
		copy(r.Layout.Part(points[l], l), r.Layout.Part(second, l))
		distances[l] = kernel.SquaredDistance(points[l], base)
	}
	from, to, slopes, moved := make([]T, model.Outputs), make([]T, model.Outputs), make([]T, model.Outputs), make([]T, model.Outputs)
	for i := range r.All {
		if err := r.Meter.Spend(float64(1 + len(points))); err != nil {
			return err
		}
		row := r.All[i : i+1]
		_, values := model.Rows().Row(i)
		squares := kernel.SumSquares(values) + float64(len(points)-1) // with the intercept's 1
		model.Predict(from, base, row)
		model.Slopes(slopes, from, row)
		for l, ridge := range model.Ridge {
			model.Predict(to, points[l], row)
			model.Slopes(moved, to, row)
			kernel.Sub(moved, moved, slopes)
			kernel.Sub(to, to, from)
			rise := squares*kernel.SumSquares(moved) + 2*ridge*kernel.Dot(moved, to) + ridge*ridge*distances[l]
			note(l, i, secantRatio(rise, distances[l]))
		}
	}
	return nil
}
