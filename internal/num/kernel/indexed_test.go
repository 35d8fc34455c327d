package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// scattered returns a matrix whose elements overlap, with room for a span at each.
func scattered[T Float](a *arena[T], rows, cols, span int) Indexed[T] {
	x := Indexed[T]{Rows: Grid(Axis{rows, span * (1 + a.IntN(3))}), Cols: Grid(Axis{cols, span * (1 + a.IntN(2))})}
	x.Data = a.vector(x.Rows.list[rows-1] + x.Cols.list[cols-1] + span)
	return x
}

func TestGemmIndexed(t *testing.T) { inEverySet(t, testGemmIndexed[float32], testGemmIndexed[float64]) }

func testGemmIndexed[T Float](t *testing.T) {
	a := newArena[T]()
	for trial := range 210 {
		s := shape{m: 1 + a.IntN(26), k: 1 + a.IntN(12), n: 1 + trial%70}
		if trial%30 == 0 {
			s.k, s.n = 700, 1+a.IntN(150)
		}
		if trial%70 == 1 {
			s.m = indexedRows + 20
		}
		x, plain := scattered(a, s.k, s.m, 1).Transposed(), NewMatrix[T](s.m, s.k)
		for i, row := range x.Rows.list {
			for l, col := range x.Cols.list {
				plain.Row(i)[l] = x.Data[row+col]
			}
		}
		b, c := a.matrix(s.k, s.n, a.IntN(3)), a.matrix(s.m, s.n, a.IntN(3))
		addend := []Matrix[T]{{}, {a.vector(s.n), s.m, s.n, 0}, c}[trial%3]
		before := slices.Clone(addend.Data)
		GemmIndexed(c, x, b, addend)
		requireProduct(t, s, c, plain, b, 1, func(i, j int) T {
			if before == nil {
				return 0
			}
			return before[i*addend.Stride+j]
		})
		a.requireGuards(t, s)
	}
}

func TestPooling(t *testing.T) { inEverySet(t, testPooling[float32], testPooling[float64]) }

func testPooling[T Float](t *testing.T) {
	a := newArena[T]()
	for n := 1; n < 70; n++ {
		rows, cols := 1+a.IntN(5), 1+a.IntN(5)
		x := scattered(a, rows, cols, n)
		for i, v := range x.Data {
			x.Data[i] = T(math.Round(float64(v))) // so that there are ties, and sums are exact
		}
		best, winners, sums := a.vector(rows*n), a.vector(rows*n), a.vector(rows*n)
		MaxPool(best, winners, x, n)
		SumPool(sums, x, n)
		want := slices.Clone(x.Data)
		for i := range rows * n {
			var window []T
			var sum T
			at := x.Rows.list[i/n] + i%n
			for _, col := range x.Cols.list {
				window, sum = append(window, x.Data[at+col]), sum+x.Data[at+col]
			}
			winner := slices.Index(window, slices.Max(window))
			require.True(t, best[i] == window[winner] && winners[i] == T(winner) && sums[i] == sum, "span %d, element %d", n, i)
			want[at+x.Cols.list[winner]] += sum
			for _, col := range x.Cols.list {
				want[at+col] += best[i]
			}
		}
		Unpool(x, sums, winners, n)
		AddSpans(x, best, n, n, 0)
		require.True(t, slices.Equal(want, x.Data), "span %d", n)
		a.requireGuards(t, n)
	}
}

func TestOffsetsOutsideTheDataPanic(t *testing.T) {
	x := Indexed[float32]{make([]float32, 6), Grid(Axis{2, 3}), Grid(Axis{2, 2})}
	room := make([]float32, 8)
	assert.NotPanics(t, func() { MaxPool(room, room, x, 1) })
	assert.Panics(t, func() { MaxPool(room, room, x, 2) })
	assert.Panics(t, func() { Unpool(x, room[:1], room, 1) })
	assert.Panics(t, func() { Grid(Axis{2, 1}, Axis{2, 5}) })
	x.Data = x.Data[:5]
	assert.Panics(t, func() { GemmIndexed(Dense(room, 2, 2), x, Dense(room[4:], 2, 2), Matrix[float32]{}) })
}

func TestPatches(t *testing.T) { inEverySet(t, testPatches[float32], testPatches[float64]) }

func testPatches[T Float](t *testing.T) {
	a := newArena[T]()
	whole := func(n int) []T { // so that sums are exact in any order
		values := a.vector(n)
		for i := range values {
			values[i] = T(a.IntN(9) - 4)
		}
		return values
	}
	for n := 1; n < 120; n++ {
		height, at := 1+n%7, make([]int, a.IntN(6))
		lines := Grid(Axis{height, n + a.IntN(3)})
		x, patch, weights := whole(lines.list[height-1]+n+20), whole(height*n), whole(len(at))
		wantX, wantPatch := slices.Clone(x), slices.Clone(patch)
		for k := range at {
			at[k] = a.IntN(21)
			for i := range patch {
				wantPatch[i] += weights[k] * x[at[k]+lines.list[i/n]+i%n]
			}
		}
		for k, p := range at {
			for i, v := range wantPatch {
				wantX[p+lines.list[i/n]+i%n] += weights[k] * v
			}
		}
		GatherPatches(patch, x, lines, at, weights)
		ScatterPatch(x, patch, lines, at, weights)
		require.True(t, slices.Equal(wantPatch, patch) && slices.Equal(wantX, x), "%d lines of %d", height, n)
		a.requireGuards(t, n)
		require.Panics(t, func() { GatherPatches(patch, x, lines, []int{21}, x) })
		require.Panics(t, func() { ScatterPatch(x, patch, lines, []int{-1}, x) })
	}
}
