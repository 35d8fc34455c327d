package metric

import (
	"cmp"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// A longer side is cut into panels, so that time and memory stay linear in the parameters.
	widestBasis, widestFrame = 64, 1024
	// basisArea is the numbers that the bases of a side may hold, however small its layer.
	basisArea = 128 * 128
	// Bases narrower than narrowestBasis, or along a side longer than longestSide, are not worth their cost.
	narrowestBasis, longestSide = 8, 2048
	// gainPower of its length is the gain of a frame of columns. Outputs that all have far to go
	// together, as an autoencoder's do, could move the root of their number under a diagonal metric.
	gainPower = 0.45
	// stripSize is the numbers in a strip that no panel bounds, and the least worth handing to another core.
	stripSize = 1 << 13
	// stripRows is the least rows that keep a matrix product efficient.
	stripRows = 16
)

// A layer is one block's part of the metric. Its matrices are in the panels' coordinates.
type layer[T kernel.Float] struct {
	Layer
	offset      int
	left, right []*panel[T]

	table *table[T] // if it is Sparse; the matrices are then empty

	radius, ridge float64
	meanVariance  float64 // at the last refresh

	variance, momentum kernel.Matrix[T]
	rotated            kernel.Matrix[T] // the latest gradient that the covariances took
	weights            []T              // M⁻¹, unless the layer is Rotated
}

func newLayer[T kernel.Float](spec Layer, offset int) *layer[T] {
	if spec.Shape == Sparse {
		return &layer[T]{Layer: spec, offset: offset, radius: math.Inf(1), table: newTable[T](spec)}
	}
	if spec.Cols == 1 {
		spec.Rows, spec.Cols = 1, spec.Rows // a row suits the kernels better
	}
	l, rows, cols := &layer[T]{Layer: spec, offset: offset, radius: math.Inf(1)}, spec.Rows, spec.Cols
	if spec.Shape == Rotated {
		l.left, rows = l.panels(true, spec.Rows, spec.Cols)
		l.right, cols = l.panels(false, spec.Cols, spec.Rows)
		l.rotated = kernel.NewMatrix[T](rows, cols)
	} else {
		l.weights = kernel.Aligned[T](rows * cols)
	}
	l.variance, l.momentum = kernel.NewMatrix[T](rows, cols), kernel.NewMatrix[T](rows, cols)
	return l
}

// panels returns those along a side of length n, and the number of its coordinates.
// Together the bases are no larger than the layer, or than basisArea.
func (l *layer[T]) panels(s side, n, other int) (panels []*panel[T], coordinates int) {
	framed := l.Framed > 0 && n > l.Framed && other > 1
	width := min(widestBasis, max(other, basisArea/n))
	if framed {
		width = widestFrame
	} else if n == 1 || n > longestSide || width < narrowestBasis {
		return nil, n
	}
	width = min(width, cmp.Or(l.Widest, n))
	for i, count := 0, (n+width-1)/width; i < count; i++ {
		p := &panel[T]{layer: l, ofRows: s, from: i * n / count, to: (i + 1) * n / count, at: coordinates}
		size := p.to - p.from
		switch coordinates += size; {
		case !framed:
			p.axes = newBasis[T](size)
		case bool(s):
			p.axes, coordinates = newFrame[T](size, 1), coordinates+frameRank
		default:
			p.axes, coordinates = newFrame[T](size, math.Pow(float64(size), gainPower)), coordinates+frameRank
		}
		p.end, panels = coordinates, append(panels, p)
	}
	return panels, coordinates
}

// strips cuts the layer into runs of rows, by its shape alone.
func (l *layer[T]) strips() (strips []strip[T]) {
	for _, p := range l.left {
		strips = append(strips, strip[T]{panel: *p})
	}
	rows := max(stripRows, stripSize/l.Cols)
	if l.Shape == Uniform {
		rows = l.Rows
	}
	for from := 0; l.left == nil && from < l.Rows; from += rows {
		to := min(from+rows, l.Rows)
		strips = append(strips, strip[T]{panel: panel[T]{layer: l, from: from, to: to, at: from, end: to}})
	}
	return strips
}
