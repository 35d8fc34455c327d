package metric

import (
	"cmp"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// widestPanel bounds a basis: a longer side is cut into panels, each with
	// its own, so time and memory stay linear in the parameters.
	widestPanel = 64
	// panelArea is the numbers that the bases of a side may hold, however small its layer.
	panelArea = 128 * 128
	// narrowestPanel is the width below which panels are not worth their cost.
	narrowestPanel = 8
	// longestSide is the length beyond which a side gets no basis.
	longestSide = 2048
	// stripWork is the least multiplications worth handing to another core.
	stripWork = 1 << 18
	// stripRows is the least rows that keep a matrix product efficient.
	stripRows = 16
)

// A layer is one block's part of the metric. Its matrices are in the rotated basis.
type layer[T kernel.Float] struct {
	Layer
	offset      int
	left, right []basis[T]

	table *table[T] // if it is Sparse; the matrices are then empty

	radius, ridge float64
	meanVariance  float64 // at the last refresh

	variance, momentum kernel.Matrix[T]
	weights            kernel.Matrix[T] // M⁻¹
	rotated            kernel.Matrix[T] // the latest gradient
	half               kernel.Matrix[T] // scratch: a matrix rotated on one side
}

func newLayer[T kernel.Float](spec Layer, offset int) *layer[T] {
	if spec.Shape == Sparse {
		return &layer[T]{Layer: spec, offset: offset, radius: math.Inf(1), table: newTable[T](spec)}
	}
	if spec.Cols == 1 {
		spec.Rows, spec.Cols = 1, spec.Rows // a row suits the kernels better
	}
	l := &layer[T]{Layer: spec, offset: offset, radius: math.Inf(1)}
	for _, m := range []*kernel.Matrix[T]{&l.variance, &l.momentum, &l.weights, &l.rotated, &l.half} {
		*m = kernel.NewMatrix[T](spec.Rows, spec.Cols)
	}
	if spec.Shape == Rotated {
		l.left, l.right = panels[T](spec.Rows, spec.panelWidth(spec.Rows, spec.Cols)), panels[T](spec.Cols, spec.panelWidth(spec.Cols, spec.Rows))
	}
	return l
}

// panelWidth returns the most that a basis spans along a side of length n, or 0 if it has
// none. Together the bases are no larger than the layer, or than panelArea.
func (l Layer) panelWidth(n, other int) int {
	width := min(widestPanel, max(other, panelArea/n))
	if n == 1 || n > longestSide || width < narrowestPanel {
		return 0
	}
	return min(width, n, cmp.Or(l.Widest, n))
}

// panels returns the bases along a side of length n.
func panels[T kernel.Float](n, width int) []basis[T] {
	if width == 0 {
		return nil
	}
	bases := make([]basis[T], (n+width-1)/width)
	for i := range bases {
		bases[i] = newBasis[T](i*n/len(bases), (i+1)*n/len(bases))
	}
	return bases
}

// view returns the layer's part of a vector of all the parameters.
func (l *layer[T]) view(x []T) kernel.Matrix[T] { return kernel.Dense(x[l.offset:], l.Rows, l.Cols) }

// rowWork returns the multiplications that rotating a row takes, with a few for the rest.
func (l *layer[T]) rowWork() float64 {
	depth := 8
	for _, side := range [][]basis[T]{l.left, l.right} {
		if side != nil {
			depth += side[0].size()
		}
	}
	return float64(l.Cols) * float64(depth)
}

// strips cuts the layer into runs of rows, by its shape alone.
func (l *layer[T]) strips() []strip[T] {
	var strips []strip[T]
	cut := func(left *basis[T], from, to int) {
		rows, count := to-from, 1
		for l.Shape != Uniform && rows/count >= 2*stripRows && float64(rows/count)*l.rowWork() >= 2*stripWork {
			count *= 2
		}
		for i := range count {
			strips = append(strips, strip[T]{layer: l, panel: left, from: from + i*rows/count, to: from + (i+1)*rows/count})
		}
	}
	if l.left == nil {
		cut(nil, 0, l.Rows)
	}
	for i := range l.left {
		cut(&l.left[i], l.left[i].from, l.left[i].to)
	}
	return strips
}
