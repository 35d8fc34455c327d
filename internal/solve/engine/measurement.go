package engine

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A Measurement evaluates a point over all the rows, a piece at a time. If the
// position, the loss or the gradient is not finite, the loss comes out as +Inf,
// so that no test accepts the point.
type Measurement[T kernel.Float] struct {
	run   *Run[T]
	point *Point[T]
	free  bool

	rows        []int
	done        int // of rows
	withGrad    int // the first so many rows give the gradient
	loss        float64
	grad        []T       // of one piece
	accumulated []float64 // the gradient so far
}

// NewMeasurement returns one that has not begun.
func NewMeasurement[T kernel.Float](r *Run[T]) *Measurement[T] {
	return &Measurement[T]{run: r, grad: r.Layout.Vector(), accumulated: kernel.Aligned[float64](r.Layout.Size())}
}

// Measure evaluates p at once. It is free in a run that is [Options.Blind].
func (r *Run[T]) Measure(p *Point[T]) error { return r.MeasureFor(p, r.options.Blind) }

// MeasureFor is Measure, free or not.
func (r *Run[T]) MeasureFor(p *Point[T], free bool) error {
	m := r.progress.measurement
	for m.Begin(p, free); ; {
		if done, err := m.Continue(); done || err != nil {
			return err
		}
	}
}

// Begin starts on p, whose other fields stay as they are until the end. A free
// measurement only reports, and is charged neither passes nor time.
func (m *Measurement[T]) Begin(p *Point[T], free bool) {
	m.point, m.free, m.rows, m.done, m.withGrad, m.loss = p, free, m.run.All, 0, len(m.run.All), 0
	clear(m.accumulated)
}

// sample takes the gradient over about that share of the rows only, evenly spread.
func (m *Measurement[T]) sample(share float64) {
	n, batch := len(m.rows), m.run.Batch
	count := CeilDiv(int(math.Ceil(min(share, 1)*float64(n))), batch) * batch
	if count >= n {
		return
	}
	m.rows, m.withGrad = slices.Clone(m.rows), count
	for i := range count {
		j := int(int64(i) * int64(n) / int64(count))
		m.rows[i], m.rows[j] = m.rows[j], m.rows[i]
	}
}

// Continue evaluates the next piece, and reports whether that was the last.
func (m *Measurement[T]) Continue() (done bool, err error) {
	r, p := m.run, m.point
	if m.done == 0 && !kernel.AllFinite(p.X) {
		p.Loss, p.GradNorm = math.Inf(1), math.Inf(1)
		return true, nil
	}
	grad, end := m.grad, m.withGrad
	if m.done >= m.withGrad {
		grad, end = nil, len(m.rows)
	}
	if r.options.Piece > 0 {
		end = min(end, m.done+CeilDiv(r.options.Piece, r.Batch)*r.Batch)
	}
	rows := m.rows[m.done:end]
	loss, err := m.eval(grad, rows)
	if err != nil {
		return false, err
	}
	m.loss += float64(len(rows)) / float64(len(m.rows)) * loss
	kernel.Accumulate(m.accumulated[:len(grad)], float64(len(rows))/float64(m.withGrad), grad)
	if m.done = end; end < len(m.rows) {
		return false, nil
	}
	m.complete()
	return true, nil
}

func (m *Measurement[T]) eval(grad []T, rows []int) (float64, error) {
	r := m.run
	if !m.free {
		return r.Eval(grad, m.point.X, rows)
	}
	defer r.Meter.Rewind(r.Meter.Seconds())
	return r.sum.eval(nil, grad, m.point.X, rows, func(float64) error { return nil })
}

// complete fills in the point from the sums.
func (m *Measurement[T]) complete() {
	r, p := m.run, m.point
	kernel.Narrow(p.Grad, 1, m.accumulated)
	p.Glanced = false
	p.Loss, p.GradNorm, p.Sampled = m.loss+r.Penalties.Value(p.X), r.Penalties.Stationarity(p.X, p.Grad), m.withGrad < len(m.rows)
	if !kernel.Finite(p.Loss) || !kernel.Finite(p.GradNorm) || !kernel.AllFinite(p.Grad) {
		p.Loss, p.GradNorm = math.Inf(1), math.Inf(1)
	}
}
