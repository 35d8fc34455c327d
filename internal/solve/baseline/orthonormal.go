package baseline

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// panelRows is the number of reflections that are applied as one product.
	panelRows = 32
	// negligibleRow is the length under which a row counts as zero.
	negligibleRow = 1e-30
)

// An orthonormalizer is Householder's QR decomposition, by rows. Unlike Gram-Schmidt
// it gives a whole basis at any rank. It is written on the kernels, since gonum's
// would take most of SOAP's time and so flatter whatever SOAP is compared with.
type orthonormalizer[T kernel.Float] struct {
	rows    kernel.Matrix[T] // the input, which run overwrites
	scratch kernel.Matrix[T]
	along   []T
}

func newOrthonormalizer[T kernel.Float](n int) orthonormalizer[T] {
	return orthonormalizer[T]{kernel.NewMatrix[T](n, n), kernel.NewMatrix[T](n, n), kernel.Aligned[T](n * panelRows)}
}

// run sets q to an orthogonal matrix whose first k rows span the first k of o.rows, for every k.
func (o orthonormalizer[T]) run(q kernel.Matrix[T]) {
	n := q.Rows
	// The reflections of the panel that starts at row k multiply to I − Wᵀ·V.
	panel := func(k int) (v, w kernel.Matrix[T]) {
		end := min(k+panelRows, n)
		return o.rows.RowRange(k, end).ColRange(k, n), o.scratch.RowRange(k, end).ColRange(k, n)
	}
	for k := 0; k < n; k += panelRows {
		v, w := panel(k)
		for i := range v.Rows {
			row, earlierV, earlierW := v.RowRange(i, i+1), v.RowRange(0, i), w.RowRange(0, i)
			o.reflect(row, earlierW, earlierV)
			makeReflector(v.Row(i), i)
			copy(w.Row(i), v.Row(i))
			o.reflect(w.RowRange(i, i+1), earlierV, earlierW)
		}
		o.reflect(o.rows.RowRange(k+v.Rows, n).ColRange(k, n), w, v)
	}
	setIdentity(q)
	for k := (n - 1) / panelRows * panelRows; k >= 0; k -= panelRows {
		v, w := panel(k)
		o.reflect(q.RowRange(k, n).ColRange(k, n), v, w)
	}
}

// reflect sets m ← m·(I − aᵀ·b).
func (o orthonormalizer[T]) reflect(m, a, b kernel.Matrix[T]) {
	if m.Rows > 0 && a.Rows > 0 {
		along := kernel.Dense(o.along, m.Rows, a.Rows)
		kernel.Gemm(along, m, a, kernel.ABt, 1, 0)
		kernel.Gemm(m, along, b, kernel.AB, -1, 1)
	}
}

// makeReflector replaces row with the v for which row·(I − vᵀ·v) is zero after
// index i, and unchanged before it.
func makeReflector[T kernel.Float](row []T, i int) {
	clear(row[:i])
	v := row[i:]
	length := math.Sqrt(kernel.SumSquares(v))
	if length < negligibleRow {
		clear(v)
		return
	}
	kernel.DivScalar(v, v, T(length))
	v[0] += T(math.Copysign(1, float64(v[0])))
	kernel.Scale(v, T(math.Sqrt(2/kernel.SumSquares(v))), v)
}

func setIdentity[T kernel.Float](m kernel.Matrix[T]) {
	clear(m.Data)
	for i := range m.Rows {
		m.Row(i)[i] = 1
	}
}
