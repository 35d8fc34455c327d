package metric

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// A panel is a run of a layer's rows or columns, with coordinates of its own.
type panel[T kernel.Float] struct {
	axes[T]
	layer  *layer[T]
	ofRows side
	// It spans from to to-1 of the layer, and at to end-1 of the layer's rotated matrices.
	from, to, at, end int
}

// Axes are the coordinates of a panel: a [basis] or a [frame]. The matrices that they are
// given are the panel's own rows or columns.
type axes[T kernel.Float] interface {
	// enter sets dst to scale·src in these coordinates, and leave is its transpose, which may overwrite src.
	enter(s side, dst, src kernel.Matrix[T], scale T)
	leave(s side, dst, src kernel.Matrix[T])
	// observe adds a gradient in these coordinates to the covariance.
	observe(s side, g kernel.Matrix[T], memory T)
	// advance turns the axes towards the covariance's eigenvectors.
	advance()
	// follow re-expresses means, or else variances, in the axes that have just turned. It overwrites scratch.
	follow(s side, m, scratch kernel.Matrix[T], variances bool)
	state() *directions[T]
}

// directions are what both kinds of axes keep.
type directions[T kernel.Float] struct {
	// Row i of vectors is the i-th direction; transposed is its transpose.
	vectors, transposed kernel.Matrix[T]
	covariance          kernel.Matrix[T] // has the shape of vectors
}

func newDirections[T kernel.Float](count, size int) directions[T] {
	return directions[T]{kernel.NewMatrix[T](count, size), kernel.NewMatrix[T](size, count), kernel.NewMatrix[T](count, size)}
}

func (d *directions[T]) state() *directions[T] { return d }

// A side is true for a matrix's rows, and false for its columns.
type side bool

// span returns some rows of m, or columns.
func span[T kernel.Float](s side, m kernel.Matrix[T], from, to int) kernel.Matrix[T] {
	if s {
		return m.RowRange(from, to)
	}
	return m.ColRange(from, to)
}

// mix sets dst to alpha·q·src + beta·addend, with q acting on the rows or the columns. qt is q's transpose.
func mix[T kernel.Float](s side, dst, q, qt, src kernel.Matrix[T], alpha, beta T, addend kernel.Matrix[T]) {
	const few = 3 // columns, for which the kernels prefer dot products
	switch {
	case bool(s):
		kernel.GemmPlus(dst, q, src, kernel.AB, alpha, beta, addend)
	case q.Rows <= few:
		kernel.GemmPlus(dst, src, q, kernel.ABt, alpha, beta, addend)
	default:
		kernel.GemmPlus(dst, src, qt, kernel.AB, alpha, beta, addend)
	}
}

// gram sets dst to alpha times the products of a's rows with b's, or their columns, plus beta·dst.
func gram[T kernel.Float](s side, dst, a, b kernel.Matrix[T], alpha, beta T) {
	if s {
		kernel.Gemm(dst, a, b, kernel.ABt, alpha, beta)
	} else {
		kernel.Gemm(dst, a, b, kernel.AtB, alpha, beta)
	}
}
