package engine

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// A glance takes the starting point's loss from glanceParts parts of the rows, and its gradient from the first.
	glanceParts = 8
	// It reads glanceShare of the budget's rows, and fewestGlanced at least.
	glanceShare, fewestGlanced = 0.02, 32
)

// glance estimates the starting point from a few rows, and reports whether that was worth it and finite.
func (r *Run[T]) glance() (usable bool, err error) {
	n := len(r.All)
	part := CeilDiv(max(int(glanceShare*r.Meter.Budget*float64(n)), fewestGlanced), glanceParts*r.Batch) * r.Batch
	if 2*glanceParts*part > n {
		return false, nil
	}
	x, rows, grad := &r.Best, make([]int, part), r.Best.Grad
	x.Loss, r.Lowest = 0, math.Inf(1)
	for p := range glanceParts {
		for i := range rows {
			rows[i] = int(int64(i*glanceParts+p) * int64(n) / int64(part*glanceParts))
		}
		loss, err := r.Eval(grad, x.X, rows)
		if err != nil {
			return false, err
		}
		loss += r.Penalties.Value(x.X)
		x.Loss, r.Lowest, grad = x.Loss+loss/glanceParts, min(r.Lowest, loss), nil
	}
	x.GradNorm = r.Penalties.Stationarity(x.X, x.Grad)
	x.Sampled, x.Glanced = true, kernel.Finite(x.Loss+x.GradNorm)
	return x.Glanced, nil
}

// exact returns the best point, measured on all the rows. That only reports, and leaves a glanced one as it is.
func (r *Run[T]) exact() (*Point[T], error) {
	g := &r.glimpses
	if !r.Best.Glanced {
		return &r.Best, nil
	} else if g.start.X != nil {
		return &g.start, nil
	}
	g.start = NewPoint[T](len(r.Best.X))
	copy(g.start.X, r.Best.X)
	if err := r.MeasureFor(&g.start, true); err != nil || kernel.Finite(g.start.Loss) {
		return &g.start, err
	}
	return &g.start, errBadStart
}

// Settle replaces a glance with the exact figures.
func (r *Run[T]) Settle() error {
	p, err := r.exact()
	r.Best.Set(p)
	return err
}
