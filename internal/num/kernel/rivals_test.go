package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRivalSteps(t *testing.T) { inEverySet(t, testRivalSteps[float32], testRivalSteps[float64]) }

func testRivalSteps[T Float](t *testing.T) {
	const beta1, beta2, floor, keep, step, weight = 0.75, 0.875, 0.25, 0.5, -1.5, 0.125
	arena, moments := newArena[T](), Moments[T]{beta1, beta2, floor}
	for _, n := range lengths() {
		x, y, z, square, g := arena.vector(n), arena.vector(n), arena.vector(n), arena.vector(n), arena.vector(n)
		mulGo(square, square, square)
		expect := func(name string, got []T, plain func(i int) float64) {
			for i := range got {
				if want := plain(i); !near(want, got[i], 8*epsilon[T]()*(4+math.Abs(want))) {
					require.Failf(t, "wrong element", "%s, %d of %d: %v, not %v", name, i, n, got[i], want)
				}
			}
		}
		oldX, oldZ, oldSquare := slices.Clone(x), slices.Clone(z), slices.Clone(square)
		meanSquare := func(i int) float64 { return float64(beta2*oldSquare[i] + (1-beta2)*g[i]*g[i]) }
		quotient := func(v []T, i int) float64 { return float64(v[i]) / (math.Sqrt(meanSquare(i)) + floor) }

		ScheduleFree(x, y, z, square, g, moments, step, weight)
		expect("Schedule-Free's square", square, meanSquare)
		expect("z", z, func(i int) float64 { return float64(oldZ[i]) + step*quotient(g, i) })
		expect("x", x, func(i int) float64 { return float64((1-weight)*oldX[i] + weight*z[i]) })
		between := make([]T, n)
		Lerp(between, z, x, beta1)
		require.Equal(t, between, y)

		oldX, oldZ, oldSquare = slices.Clone(x), slices.Clone(z), slices.Clone(square)
		Adam(x, z, square, g, moments, keep, step)
		expect("Adam's square", square, meanSquare)
		expect("mean", z, func(i int) float64 { return float64(beta1*oldZ[i] + (1-beta1)*g[i]) })
		expect("dst", x, func(i int) float64 { return keep*float64(oldX[i]) + step*quotient(z, i) })
		arena.requireGuards(t, n)
	}

	x, mean, square := make([]T, 2), []T{1, -1}, []T{1, 1}
	for range 8000 {
		Adam(x, mean, square, []T{0, 0}, Moments[T]{0.9, 0.9, floor}, 1, step)
	}
	assert.Equal(t, make([]T, 4), slices.Concat(mean, square), "a plain loop sticks at subnormal numbers")
}
