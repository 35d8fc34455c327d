package metric

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A basis follows the eigenvectors of the gradient's covariance along a run of
// a layer's rows or columns.
type basis[T kernel.Float] struct {
	from, to int
	// Row i of vectors is the i-th basis vector; transposed is its transpose.
	vectors, transposed kernel.Matrix[T]
	// covariance is kept in the basis itself. It is nearly diagonal there, so
	// its small eigenvalues survive in float32 beside large ones.
	covariance kernel.Matrix[T]
	// turn holds the vectors after the latest advance, in the basis before it.
	turn  kernel.Matrix[T]
	order []int
}

func newBasis[T kernel.Float](from, to int) basis[T] {
	n := to - from
	b := basis[T]{from: from, to: to, order: make([]int, n)}
	for _, m := range []*kernel.Matrix[T]{&b.vectors, &b.transposed, &b.covariance, &b.turn} {
		*m = kernel.NewMatrix[T](n, n)
	}
	identity(b.vectors)
	identity(b.transposed)
	return b
}

func identity[T kernel.Float](m kernel.Matrix[T]) {
	clear(m.Data)
	for i := range m.Rows {
		m.Row(i)[i] = 1
	}
}

func (b *basis[T]) size() int { return b.to - b.from }

// advance takes one step of orthogonal iteration. That is a few matrix products,
// where an eigendecomposition would cost more than the training between two.
func (b *basis[T]) advance() {
	c, scratch := b.covariance, b.transposed
	for i := range b.order {
		b.order[i] = i
	}
	slices.SortStableFunc(b.order, func(i, j int) int { return cmp.Compare(c.Row(j)[j], c.Row(i)[i]) })
	for i, old := range b.order {
		row := b.turn.Row(i)
		if diagonal := c.Row(old)[old]; diagonal > 1e-30 {
			kernel.DivScalar(row, c.Row(old), diagonal)
		} else {
			clear(row)
		}
		row[old] += 1e-2 // keeps the rows independent where the covariance is singular
	}
	if !orthonormalize(b.turn, scratch.Data) {
		identity(b.turn)
	}
	kernel.Gemm(scratch, b.turn, c, kernel.AB, 1, 0)
	kernel.Gemm(c, scratch, b.turn, kernel.ABt, 1, 0)
	kernel.Gemm(scratch, b.turn, b.vectors, kernel.AB, 1, 0)
	copy(b.vectors.Data, scratch.Data)
	kernel.Transpose(b.transposed, b.vectors)
}

// orthonormalize runs Gram-Schmidt on the rows of m, and reports whether it could.
func orthonormalize[T kernel.Float](m kernel.Matrix[T], scratch []T) bool {
	for i := range m.Rows {
		row, done, along := m.Row(i), m.RowRange(0, i), kernel.Dense(scratch, 1, i)
		normalize(row)
		// A projection that leaves little of the row leaves rounding errors, so it is repeated.
		for left, tries := 0.0, 0; i > 0 && !(left > 0.7); tries++ {
			if tries == 5 {
				return false
			}
			kernel.Gemm(along, m.RowRange(i, i+1), done, kernel.ABt, 1, 0)
			kernel.Gemm(m.RowRange(i, i+1), along, done, kernel.AB, -1, 1)
			left = normalize(row)
		}
	}
	return kernel.AllFinite(m.Data[:m.Rows*m.Cols])
}

// normalize scales v to unit length, and returns the length it had.
func normalize[T kernel.Float](v []T) float64 {
	norm := math.Sqrt(kernel.SumSquares(v))
	kernel.Scale(v, T(1/norm), v)
	return norm
}
