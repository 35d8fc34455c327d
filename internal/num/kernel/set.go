package kernel

import "unsafe"

// Set is one implementation of every kernel.
type Set struct {
	// Name is "avx512", "avx2", "neon" or "portable".
	Name        string
	vectorBytes int // 0 for the portable set
	tileVectors int // in a row of its widest tile of several rows
	single      table[float32]
	double      table[float64]
}

// table holds a set's kernels for one precision. They take operands of equal
// length and check nothing. The matrix kernels are not here: they work on stack
// memory, which a call through a function value would move to the heap.
type table[T Float] struct {
	fill                              func(dst []T, a T)
	add, sub, mul, div, mulAdd        func(dst, x, y []T)
	below, atLeast, larger            func(dst, x, y []T)
	scale, divScalar, scalarDiv, axpy func(dst, x []T, a T)
	affine, meanSquare                func(dst, x []T, a, b T)
	axpby                             func(dst, x, y []T, a, b T)
	mulOuter                          func(dst, x, column, row []T)
	divRoot, lerp                     func(dst, x, y []T, a T)
	axpyAwake                         func(dst, x, y, awake []T, a, b T)
	gatherPatches, scatterPatch       func(patch, x []T, lines, at []int, weights []T)
	maxPool, unpool                   func(pooled, winners, x []T, rows, cols []int)
	accumulate                        func(dst []float64, x []T, a float64)
	narrow                            func(dst []T, x []float64, a float64)

	precondition func(step, weights, momentum, variance, g, direction []T, memory, centering, inertia, damping, newton, trust, ridge T) T
	adam         func(dst, mean, square, g []T, beta1, rest1, beta2, rest2, floor, keep, step T)
	scheduleFree func(x, y, z, square, g []T, beta1, beta2, rest2, floor, step, weight T)

	sum                  func(x []T) float64
	dot, squaredDistance func(x, y []T) float64
	max, sumZeroed       func(x []T) T
	combine              func(dst, x []T, rows [][]T, weights []T) T
	indexAbs             func(x []T, a T) int

	sqrt, exp, log, log1p   func(dst, x []T)
	softplus, sigmoid, tanh func(value, slope, x []T)
	relu                    func(value, slope, x []T, a T)
}

var (
	portable = Set{"portable", 0, 0, portableTable[float32](), portableTable[float64]()}
	current  = *Sets()[0]
)

// Sets returns the sets that this machine can run, fastest first. The first is
// the one in use, unless [Set.Use] chose another.
func Sets() []*Set { return append(assemblySets(), &portable) }

// Use makes s the set that every kernel runs on, until restore is called. It is
// for tests and benchmarks: no kernel may be running in another goroutine.
func (s *Set) Use() (restore func()) {
	previous := current
	current = *s
	return func() { current = previous }
}

// active returns the current set's kernels for T.
func active[T Float]() *table[T] {
	if unsafe.Sizeof(T(0)) == 4 {
		return (*table[T])(unsafe.Pointer(&current.single))
	}
	return (*table[T])(unsafe.Pointer(&current.double))
}
