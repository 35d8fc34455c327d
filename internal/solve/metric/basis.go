package metric

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A basis follows all the eigenvectors of a panel's covariance. That is kept in the basis
// itself: it is nearly diagonal there, so its small eigenvalues survive in float32.
type basis[T kernel.Float] struct {
	directions[T]
	// turn holds the vectors after the latest advance, in the basis before it, and shares their squares.
	turn, shares kernel.Matrix[T]
	order        []int
}

func newBasis[T kernel.Float](n int) *basis[T] {
	b := &basis[T]{newDirections[T](n, n), kernel.NewMatrix[T](n, n), kernel.NewMatrix[T](n, n), make([]int, n)}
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

func (b *basis[T]) enter(s side, dst, src kernel.Matrix[T], scale T) {
	mix(s, dst, b.vectors, b.transposed, src, scale, 0, dst)
}

func (b *basis[T]) leave(s side, dst, src kernel.Matrix[T]) {
	mix(s, dst, b.transposed, b.vectors, src, 1, 0, dst)
}

func (b *basis[T]) observe(s side, g kernel.Matrix[T], memory T) {
	gram(s, b.covariance, g, g, 1-memory, memory)
}

func (b *basis[T]) follow(s side, m, scratch kernel.Matrix[T], variances bool) {
	turn := b.turn
	if variances {
		turn = b.shares
	}
	if s {
		kernel.Gemm(scratch, turn, m, kernel.AB, 1, 0)
	} else {
		kernel.Gemm(scratch, m, turn, kernel.ABt, 1, 0)
	}
	for i := range m.Rows {
		copy(m.Row(i), scratch.Row(i))
	}
}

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
	kernel.Mul(b.shares.Data, b.turn.Data, b.turn.Data)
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
