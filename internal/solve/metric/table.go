package metric

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

const (
	// tableChunk is the most numbers of a table that are worked on at once.
	tableChunk = 1024
	// sampledRows is the most rows that a table's typical variance is taken from.
	sampledRows = 2048
	// widestFade bounds a table's common factor, and its inverse.
	widestFade = 1e10
)

// A table is the metric of a [Sparse] layer. It is diagonal, and has no momentum: a
// row takes at once the whole step that momentum would spread over later batches.
// So a row that a batch does not touch stays where it is, and its variance only
// fades, which one factor does for all the rows.
type table[T kernel.Float] struct {
	cols    int
	touched []layout.Span

	unfaded     []T // the variances, over fade
	fade, total float64
	inverse     []T // M⁻¹ where the latest step touched; nil unless the layer is Proximal

	g, damped, scratch []T
}

func newTable[T kernel.Float](spec Layer) *table[T] {
	room := func() []T { return kernel.Aligned[T](tableChunk) }
	size := spec.Rows * spec.Cols
	t := &table[T]{
		cols: spec.Cols, touched: []layout.Span{{From: 0, To: size}}, unfaded: kernel.Aligned[T](size), fade: 1,
		g: room(), damped: room(), scratch: room(),
	}
	if spec.Proximal {
		t.inverse = kernel.Aligned[T](size)
	}
	return t
}

// scale multiplies every variance by factor.
func (t *table[T]) scale(factor float64) {
	t.total *= factor
	if t.fade *= factor; t.fade < 1/widestFade || t.fade > widestFade {
		kernel.Scale(t.unfaded, T(t.fade), t.unfaded)
		clear(t.g)
		for from := 0; from < len(t.unfaded); from += tableChunk { // this drops what is subnormal
			kernel.MeanSquare(t.unfaded[from:min(from+tableChunk, len(t.unfaded))], t.g, 1)
		}
		t.fade = 1
	}
}

func (t *table[T]) sumSquares(gradient []T) (squares float64) {
	for _, span := range t.touched {
		squares += kernel.SumSquares(gradient[span.From:span.To])
	}
	return squares
}

// run is a strip's step for the table at that offset, at the touched spans alone. It returns Σ g²/(v + δ).
func (t *table[T]) run(j *job[T], offset int, p kernel.Preconditioner[T]) (energy float64) {
	gradient, direction, memory := j.gradient[offset:], j.gradient[offset:], float64(p.Memory)
	if j.direction != nil {
		direction = j.direction[offset:]
	}
	t.scale(memory)
	t.total += (1 - memory) * float64(j.scale) * float64(j.scale) * t.sumSquares(gradient)
	for _, span := range t.touched {
		for from := span.From; from < span.To; from += tableChunk {
			n := min(tableChunk, span.To-from)
			g, damped, scratch, unfaded := t.g[:n], t.damped[:n], t.scratch[:n], t.unfaded[from:][:n]
			kernel.Scale(g, j.scale, gradient[from:])
			kernel.Scale(scratch, T((1-memory)/t.fade), g)
			kernel.MulAdd(unfaded, scratch, g)
			kernel.Affine(damped, T(t.fade), unfaded, p.Damping)
			kernel.Div(scratch, g, damped)
			energy += kernel.Dot(scratch, g)
			kernel.Sqrt(scratch, damped)
			kernel.Axpby(scratch, p.Trust, scratch, p.Newton, damped)
			kernel.Scale(g, j.scale, direction[from:])
			kernel.Div(j.step[offset+from:][:n], g, scratch)
			if t.inverse != nil {
				kernel.ScalarDiv(t.inverse[from:][:n], 1, scratch)
			}
		}
	}
	return energy
}

// logVariances is that of a layer, estimated from evenly spaced rows.
func (t *table[T]) logVariances() (sum, count float64) {
	step := (len(t.unfaded)/t.cols + sampledRows - 1) / sampledRows
	for from := 0; from < len(t.unfaded); from += step * t.cols {
		n := min(t.cols, tableChunk)
		kernel.Scale(t.g[:n], T(t.fade), t.unfaded[from:])
		logs, live := logVariances(t.g[:n], t.damped[:n], t.scratch[:n])
		share := float64(step*t.cols) / float64(n)
		sum, count = sum+share*logs, count+share*live
	}
	return sum, count
}
