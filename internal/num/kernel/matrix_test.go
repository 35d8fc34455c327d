package kernel

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestViews(t *testing.T) {
	m := Dense([]float32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 3, 3)
	corner := m.ColRange(1, 3).RowRange(1, 3)
	assert.Equal(t, [][]float32{{4, 5}, {7, 8}}, [][]float32{corner.Row(0), corner.Row(1)})
	assert.Zero(t, corner.RowRange(2, 2).Rows)
}

func TestAligned(t *testing.T) {
	for n := 1; n < 40; n++ {
		x := Aligned[float32](n)
		require.Len(t, x, n)
		require.Zero(t, uintptr(unsafe.Pointer(&x[0]))%cacheLine)
	}
}

func TestMatrixKernels(t *testing.T) {
	inEverySet(t, testMatrixKernels[float32], testMatrixKernels[float64])
}

func testMatrixKernels[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, rows := range []int{1, 3, 4, 8, 9, 21} {
		for _, cols := range []int{1, 2, 3, 4, 7, 8, 17, 70, 150} {
			m := arena.matrix(rows, cols, arena.IntN(3))
			checkTranspose(t, arena, m)
			checkGather(t, arena, m)
			checkRowKernels(t, arena, m)
			checkColumnSums(t, arena, m)
			checkMulOuter(t, arena, rows, cols)
			arena.requireGuards(t, rows, cols)
		}
	}
}

func checkTranspose[T Float](t *testing.T, arena *arena[T], m Matrix[T]) {
	dst := arena.matrix(m.Cols, m.Rows, arena.IntN(3))
	Transpose(dst, m)
	for i := range m.Rows {
		for j, want := range m.Row(i) {
			require.Equal(t, want, dst.Row(j)[i])
		}
	}
}

func checkGather[T Float](t *testing.T, arena *arena[T], m Matrix[T]) {
	rows := append(arena.Perm(m.Rows), 0)
	dst := arena.matrix(len(rows), m.Cols, arena.IntN(3))
	Gather(dst, m, rows)
	for i, r := range rows {
		require.Equal(t, m.Row(r), dst.Row(i))
	}
}

func checkRowKernels[T Float](t *testing.T, arena *arena[T], m Matrix[T]) {
	shifted, shift := arena.matrix(m.Rows, m.Cols, 1), arena.vector(m.Cols)
	affineGo(shift, shift, 1, -20) // so that a lane of zeros would win the maximum
	sums, largest := arena.vector(m.Rows), arena.vector(m.Rows)
	scaled, byColumn, column := arena.matrix(m.Rows, m.Cols, 2), arena.matrix(m.Rows, m.Cols, 0), arena.vector(m.Rows)
	AddRow(shifted, m, shift)
	MulRow(scaled, m, shift)
	MulColumn(byColumn, m, column)
	AddColumn(byColumn, byColumn, column)
	RowSums(sums, m)
	RowMax(largest, shifted)
	for i := range m.Rows {
		want := make([]T, m.Cols)
		addGo(want, m.Row(i), shift)
		require.Equal(t, want, shifted.Row(i))
		require.Equal(t, slices.Max(want), largest[i])
		for j, x := range m.Row(i) {
			require.Equal(t, x*shift[j], scaled.Row(i)[j])
			require.InDelta(t, (x+1)*column[i], byColumn.Row(i)[j], 100*epsilon[T]())
		}
		require.InDelta(t, sumGo(m.Row(i)), sums[i], 100*epsilon[T]())
	}
}

func checkMulOuter[T Float](t *testing.T, arena *arena[T], rows, cols int) {
	dst, x, column, row := arena.vector(rows*cols), arena.vector(rows*cols), arena.vector(rows), arena.vector(cols)
	MulOuter(dst, x, column, row)
	want := make([]T, len(dst))
	for i := range want {
		want[i] = x[i] * (column[i/cols] * row[i%cols])
	}
	require.Equal(t, want, dst)
}

func checkColumnSums[T Float](t *testing.T, arena *arena[T], m Matrix[T]) {
	sums := arena.vector(m.Cols)
	want := slices.Clone(sums)
	for i := range m.Rows {
		addGo(want, want, m.Row(i))
	}
	AddColumnSums(sums, m)
	require.InDeltaSlice(t, want, sums, 100*epsilon[T]())
}

func TestRowMaxPassesOverNaN(t *testing.T) {
	inEverySet(t, testRowMaxOfNaN[float32], testRowMaxOfNaN[float64])
}

func testRowMaxOfNaN[T Float](t *testing.T) {
	nan, got := T(math.NaN()), make([]T, 2)
	RowMax(got, Dense([]T{nan, -3, nan, nan, nan, nan}, 2, 3))
	assert.Equal(t, []T{-3, T(math.Inf(-1))}, got)
}
