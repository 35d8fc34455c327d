package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReductions(t *testing.T) { inEverySet(t, testReductions[float32], testReductions[float64]) }

func testReductions[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, n := range append(lengths(), 2*reduceBlock+3) {
		x, y := arena.vector(n), arena.vector(n)
		var sum, dot, squares, distance float64
		for i := range x {
			u, v := float64(x[i]), float64(y[i])
			sum, dot, squares, distance = sum+u, dot+u*v, squares+u*u, distance+(u-v)*(u-v)
		}
		require.InDeltaSlice(t, []float64{sum, dot, squares, distance},
			[]float64{Sum(x), Dot(x, y), SumSquares(x), SquaredDistance(x, y)}, 1e-13*float64(n), "length %d", n)
	}
}

func TestLongSumsStayAccurate(t *testing.T) {
	inEverySet(t, testLongSums[float32], testLongSums[float64])
}

func testLongSums[T Float](t *testing.T) {
	const n = 1 << 20
	x := slices.Repeat([]T{0.1}, n)
	tenth := float64(x[0])
	assert.InEpsilon(t, n*tenth, Sum(x), 1e-13) // a plain float64 loop is off by 1e-11
	assert.InEpsilon(t, n*tenth*tenth, SumSquares(x), 1e-13)
	assert.InEpsilon(t, 1e60, SumSquares([]T{1e30}), 1e-6)
	assert.InEpsilon(t, 1e-60, SumSquares([]T{1e-30}), 1e-6)
}

func TestAllFinite(t *testing.T) { inEverySet(t, testAllFinite[float32], testAllFinite[float64]) }

func testAllFinite[T Float](t *testing.T) {
	for _, n := range lengths() {
		x := slices.Repeat([]T{math.MaxFloat32}, n+1)
		x[n] = T(math.NaN())
		x = x[:n]
		require.True(t, AllFinite(x))
		for i := range x {
			x[i] = T([]float64{math.NaN(), math.Inf(1), math.Inf(-1)}[(i+n)%3])
			require.False(t, AllFinite(x), "%d of %d", i, n)
			x[i] = -1
		}
	}
}
