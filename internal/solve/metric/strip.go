package metric

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// A strip is one worker's share of a layer: a run of rows within one left panel.
// Every method writes to the strip's own rows only.
type strip[T kernel.Float] struct {
	*layer[T]
	panel    *basis[T] // nil if the rows are not rotated
	from, to int
	energy   float64 // Σ rotated²/(v + δ) of the latest raw gradient
}

func (s *strip[T]) rows(m kernel.Matrix[T]) kernel.Matrix[T] { return m.RowRange(s.from, s.to) }

func (s *strip[T]) flat(m kernel.Matrix[T]) []T { return m.Data[s.from*s.Cols : s.to*s.Cols] }

// mixRows sets the strip of dst to that of scale·Q·src, or of scale·Qᵀ·src if back.
func (s *strip[T]) mixRows(dst, src kernel.Matrix[T], scale T, back bool) {
	b := s.panel
	if b == nil {
		kernel.Scale(s.flat(dst), scale, s.flat(src))
		return
	}
	q := b.vectors
	if back {
		q = b.transposed
	}
	kernel.Gemm(s.rows(dst), q.RowRange(s.from-b.from, s.to-b.from), src.RowRange(b.from, b.to), kernel.AB, scale, 0)
}

// mixCols sets the strip of dst to that of src·Qᵀ, or of src·Q if back.
func (s *strip[T]) mixCols(dst, src kernel.Matrix[T], back bool) {
	if s.right == nil {
		copy(s.flat(dst), s.flat(src))
	}
	for i := range s.right {
		b := &s.right[i]
		q := b.transposed
		if back {
			q = b.vectors
		}
		kernel.Gemm(s.rows(dst).ColRange(b.from, b.to), s.rows(src).ColRange(b.from, b.to), q, kernel.AB, 1, 0)
	}
}

// rotate sets rotated to scale·gradient, in the basis.
func (s *strip[T]) rotate(gradient []T, scale T) {
	s.mixRows(s.half, s.view(gradient), scale, false)
	s.mixCols(s.rotated, s.half, false)
}

// terms are the coefficients of M, in the metric's unit.
type terms[T kernel.Float] struct{ damping, newton, trust, ridge T }

// learn adds rotated − centering·momentum to the variance, and brings the weights up to date.
func (s *strip[T]) learn(memory, centering T, t terms[T]) {
	g, momentum, variance := s.flat(s.rotated), s.flat(s.momentum), s.flat(s.variance)
	damped, scratch := s.flat(s.weights), s.flat(s.half)
	kernel.Axpby(scratch, 1, g, -centering, momentum)
	kernel.MeanSquare(variance, scratch, memory)
	kernel.Affine(damped, 1, variance, t.damping)
	s.level(damped)
	kernel.Div(scratch, g, damped)
	s.energy = kernel.Dot(scratch, g)

	kernel.Mul(scratch, momentum, momentum)
	s.level(scratch)
	kernel.Axpby(scratch, centering*centering, scratch, 1, damped)
	kernel.Sqrt(scratch, scratch)
	kernel.Axpby(scratch, t.trust, scratch, t.newton, damped)
	if t.ridge > 0 {
		kernel.Affine(scratch, 1, scratch, t.ridge)
	}
	kernel.ScalarDiv(s.flat(s.weights), 1, scratch)
}

// level replaces the values of a [Uniform] layer with their mean.
func (s *strip[T]) level(values []T) {
	if s.Shape == Uniform {
		kernel.Fill(values, T(kernel.Sum(values)/float64(len(values))))
	}
}

// weigh adds rotated to the momentum, and leaves the step in half, rotated back
// on the right. It uses the strip of scratch.
func (s *strip[T]) weigh(scratch kernel.Matrix[T], inertia T) {
	g, momentum, step := s.flat(s.rotated), s.flat(s.momentum), s.flat(scratch)
	kernel.Axpby(momentum, inertia, momentum, 1-inertia, g)
	kernel.Axpby(step, inertia, momentum, 1-inertia, g)
	kernel.Mul(step, step, s.flat(s.weights))
	s.mixCols(s.half, scratch, true)
}

// observe adds rotated to the strip's share of the covariances.
func (s *strip[T]) observe(memory T) {
	if b := s.panel; b != nil {
		share := b.covariance.RowRange(s.from-b.from, s.to-b.from)
		kernel.Gemm(share, s.rows(s.rotated), s.rotated.RowRange(b.from, b.to), kernel.ABt, 1-memory, memory)
	}
	for i := range s.right {
		b := &s.right[i]
		from, to := s.from*b.size()/s.Rows, s.to*b.size()/s.Rows
		if g := s.rotated.ColRange(b.from, b.to); from < to {
			kernel.Gemm(b.covariance.RowRange(from, to), g.ColRange(from, to), g, kernel.AtB, 1-memory, memory)
		}
	}
}
