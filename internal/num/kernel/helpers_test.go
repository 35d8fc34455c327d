package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// inEverySet runs a test's two instantiations on each set.
func inEverySet(t *testing.T, single, double func(*testing.T)) {
	for _, set := range Sets() {
		restore := set.Use()
		t.Run(set.Name+"/float32", single)
		t.Run(set.Name+"/float64", double)
		restore()
	}
}

// lengths reach every loop of a kernel, with every size of tail.
func lengths() []int {
	all := []int{127, 128, 129, 200, 1000}
	for n := range 84 {
		all = append(all, n)
	}
	return all
}

func epsilon[T Float]() float64 {
	if sizeOf[T]() == 4 {
		return 0x1p-23
	}
	return 0x1p-52
}

// arena hands out operands at random alignments, surrounded by guard values.
type arena[T Float] struct {
	*rand.Rand
	guards [][]T
}

// guard is large enough to ruin any result that it leaks into.
const guard = 0x1p100

func newArena[T Float]() *arena[T] { return &arena[T]{Rand: rand.New(rand.NewPCG(1, 2))} }

func (a *arena[T]) vector(n int) []T { return a.matrix(1, n, 0).Data }

// matrix returns normal deviates, with gap guard values between the rows.
func (a *arena[T]) matrix(rows, cols, gap int) Matrix[T] {
	const margin = 40
	size, before := max(0, rows*(cols+gap)-gap), margin+a.IntN(16)
	all := make([]T, before+size+margin)
	fillGo(all, guard)
	m := Matrix[T]{all[before : before+size], rows, cols, cols + gap}
	a.guards = append(a.guards, all[:before], all[before+size:])
	for i := range rows {
		for j := range cols {
			m.Data[i*m.Stride+j] = T(a.NormFloat64())
		}
		if i > 0 {
			a.guards = append(a.guards, m.Data[i*m.Stride-gap:i*m.Stride])
		}
	}
	return m
}

// requireGuards checks the operands handed out since the last call.
func (a *arena[T]) requireGuards(t *testing.T, about ...any) {
	t.Helper()
	for _, values := range a.guards {
		for _, v := range values {
			if v != guard {
				require.Failf(t, "a guard value was overwritten", "%v", about)
			}
		}
	}
	a.guards = a.guards[:0]
}

// near reports whether got is within tolerance of want. NaN equals NaN.
func near[T Float](want float64, got T, tolerance float64) bool {
	if rounded := T(want); math.IsNaN(want) || math.IsInf(float64(rounded), 0) {
		return got == rounded || math.IsNaN(want) && math.IsNaN(float64(got))
	}
	return math.Abs(want-float64(got)) <= tolerance
}
