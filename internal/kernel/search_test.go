package kernel

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestArgMaxAbs(t *testing.T) { inEverySet(t, testArgMaxAbs[float32], testArgMaxAbs[float64]) }

func testArgMaxAbs[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, n := range lengths() {
		x := arena.vector(n)
		for i := n - 1; i >= 0; i-- { // each ties with those after it
			x[i] = T(10 - 20*(i%2))
			require.Equal(t, i, ArgMaxAbs(x))
		}
		fillGo(x, T(math.NaN()))
		require.Equal(t, n, ArgMaxAbs(x))
	}
}
