package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPrecondition(t *testing.T) {
	inEverySet(t, testPrecondition[float32], testPrecondition[float64])
}

func testPrecondition[T Float](t *testing.T) {
	const memory, centering, inertia, damping, newton, trust, ridge = 0.75, 0.5, 0.875, 0.25, 3, 1.5, 0.125
	arena, p := newArena[T](), Preconditioner[T]{memory, centering, inertia, damping, newton, trust, ridge}
	for _, n := range lengths() {
		step, weights, momentum, variance, direction := arena.vector(n), arena.vector(n), arena.vector(n), arena.vector(n), arena.vector(n)
		mulGo(variance, variance, variance)
		g, oldMomentum, oldVariance := slices.Clone(step), slices.Clone(momentum), slices.Clone(variance)
		energy := Precondition(step, weights, momentum, variance, step, direction, p)
		var wantEnergy float64
		for i := range g {
			mean, d := centering*float64(oldMomentum[i]), float64(direction[i])
			v := memory*float64(oldVariance[i]) + (1-memory)*math.Pow(float64(g[i])-mean, 2)
			w, m := 1/(newton*(v+damping)+trust*math.Sqrt(v+damping+mean*mean)+ridge), inertia*float64(oldMomentum[i])+(1-inertia)*d
			wantEnergy += float64(g[i]*g[i]) / (v + damping)
			for j, got := range []T{variance[i], weights[i], momentum[i], step[i]} {
				if want := []float64{v, w, m, w * (inertia*m + (1-inertia)*d)}[j]; !near(want, got, 16*epsilon[T]()*(4+math.Abs(want))) {
					require.Failf(t, "wrong element", "result %d, %d of %d: %v, not %v", j, i, n, got, want)
				}
			}
		}
		require.InDelta(t, wantEnergy, energy, 100*epsilon[T]()*wantEnergy)
		arena.requireGuards(t, n)
	}
	zero, scratch, momentum, variance := make([]T, 2), make([]T, 2), []T{1, -1}, []T{1, 1}
	for range 8000 {
		Precondition(scratch, scratch, momentum, variance, zero, zero, p)
	}
	require.Equal(t, make([]T, 4), slices.Concat(momentum, variance), "a plain loop sticks at subnormal numbers")
}
