package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestIndexAbs(t *testing.T) { inEverySet(t, testIndexAbs[float32], testIndexAbs[float64]) }

func testIndexAbs[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, n := range lengths() {
		x := arena.vector(n)
		for i := n - 1; i >= 0; i-- { // each ties with those after it
			x[i] = T(10 - 20*(i%2))
			require.Equal(t, i, IndexAbs(x, 10))
		}
		fillGo(x, T(math.NaN()))
		require.Equal(t, n, IndexAbs(x, 10))
	}
}

func TestCombine(t *testing.T) { inEverySet(t, testCombine[float32], testCombine[float64]) }

func testCombine[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, n := range lengths() {
		dst, x, weights := arena.vector(n), arena.vector(n), arena.vector(n%5)
		want, rows := slices.Clone(x), make([][]T, len(weights))
		for j, weight := range weights {
			rows[j] = arena.vector(n)
			axpyGo(want, rows[j], weight)
		}
		got := Combine(dst, x, rows, weights)
		var largest T
		for i, v := range dst {
			require.True(t, near(float64(want[i]), v, 100*epsilon[T]()), "%d of %d", i, n)
			largest = max(largest, v, -v)
		}
		require.Equal(t, largest, got)
		arena.requireGuards(t, n)
	}
}
