package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type elementwiseCase[T Float] struct {
	name   string
	kernel func(dst, x, y []T)
	plain  func(dst, x, y float64) float64
}

// elementwiseCases expect y to be positive.
func elementwiseCases[T Float]() []elementwiseCase[T] {
	const a, b = 0.75, -1.5
	type f = float64
	return []elementwiseCase[T]{
		{"Fill", func(d, _, _ []T) { Fill(d, a) }, func(_, _, _ f) f { return a }},
		{"Add", Add[T], func(_, x, y f) f { return x + y }},
		{"Sub", Sub[T], func(_, x, y f) f { return x - y }},
		{"Mul", Mul[T], func(_, x, y f) f { return x * y }},
		{"Div", Div[T], func(_, x, y f) f { return x / y }},
		{"MulAdd", MulAdd[T], func(d, x, y f) f { return d + x*y }},
		{"Scale", func(d, x, _ []T) { Scale(d, a, x) }, func(_, x, _ f) f { return a * x }},
		{"Affine", func(d, x, _ []T) { Affine(d, a, x, b) }, func(_, x, _ f) f { return a*x + b }},
		{"DivScalar", func(d, x, _ []T) { DivScalar(d, x, a) }, func(_, x, _ f) f { return x / a }},
		{"ScalarDiv", func(d, x, _ []T) { ScalarDiv(d, a, x) }, func(_, x, _ f) f { return a / x }},
		{"Axpy", func(d, x, _ []T) { Axpy(d, a, x) }, func(d, x, _ f) f { return d + a*x }},
		{"Axpby", func(d, x, y []T) { Axpby(d, a, x, b, y) }, func(_, x, y f) f { return a*x + b*y }},
		{"Lerp", func(d, x, y []T) { Lerp(d, x, y, a) }, func(_, x, y f) f { return x + a*(y-x) }},
		{"Sqrt", func(d, _, y []T) { Sqrt(d, y) }, func(_, _, y f) f { return math.Sqrt(y) }},
		{"DivRoot", func(d, x, y []T) { DivRoot(d, x, y, a) }, func(_, x, y f) f { return x / (math.Sqrt(y) + a) }},
		{"MeanSquare", func(d, x, _ []T) { MeanSquare(d, x, a) }, func(d, x, _ f) f { return a*d + (1-a)*x*x }},
		{"Exp", func(d, x, _ []T) { Exp(d, x) }, func(_, x, _ f) f { return math.Exp(x) }},
		{"Log", func(d, _, y []T) { Log(d, y) }, func(_, _, y f) f { return math.Log(y) }},
		{"Log1p", func(d, _, y []T) { Log1p(d, y) }, func(_, _, y f) f { return math.Log1p(y) }},
		{"Softplus", func(d, x, _ []T) { Softplus(d, nil, x) }, func(_, x, _ f) f { return softplus(x) }},
		{"Sigmoid", func(d, x, _ []T) { Sigmoid(d, nil, x) }, func(_, x, _ f) f { return sigmoid(x) }},
		{"Tanh", func(d, x, _ []T) { Tanh(d, nil, x) }, func(_, x, _ f) f { return math.Tanh(x) }},
		{"ReLU", func(d, x, _ []T) { ReLU(d, nil, x, a) }, func(_, x, _ f) f { return max(x, a*x) }},
	}
}

func TestElementwise(t *testing.T) {
	inEverySet(t, testElementwise[float32], testElementwise[float64])
}

func testElementwise[T Float](t *testing.T) {
	arena := newArena[T]()
	positive := func(n int) []T {
		v := arena.vector(n)
		mulGo(v, v, v)
		return v
	}
	for _, c := range elementwiseCases[T]() {
		for _, n := range lengths() {
			for _, x := range [][]T{arena.vector(n), nil} {
				dst, y := positive(n), positive(n)
				if x == nil { // in place
					x = dst
				}
				oldDst, oldX := slices.Clone(dst), slices.Clone(x)
				c.kernel(dst, x, y)
				for i, got := range dst {
					want := c.plain(float64(oldDst[i]), float64(oldX[i]), float64(y[i]))
					if !near(want, got, 8*epsilon[T]()*(4+math.Abs(want))) {
						require.Failf(t, "wrong element", "%s, %d of %d: %v, not %v", c.name, i, n, got, want)
					}
				}
			}
			arena.requireGuards(t, c.name, n)
		}
	}
}

func TestAxpyAwake(t *testing.T) { inEverySet(t, testAxpyAwake[float32], testAxpyAwake[float64]) }

func testAxpyAwake[T Float](t *testing.T) {
	arena := newArena[T]()
	for _, n := range lengths() {
		dst, x, g, awake := arena.vector(n), arena.vector(n), arena.vector(n), arena.vector(n)
		want, left := slices.Clone(dst), make([]T, n)
		for i := range g {
			g[i], awake[i] = T(arena.IntN(2))*g[i], T(arena.IntN(4))
			if left[i] = max(awake[i]-1, 0); g[i] != 0 {
				left[i] = 3
			}
			if left[i] > 0 {
				want[i] -= 2 * x[i]
			}
		}
		AxpyAwake(dst, -2, x, g, awake, 3)
		require.Equal(t, want, dst)
		require.Equal(t, left, awake)
		arena.requireGuards(t, n)
	}
}

func TestConversions(t *testing.T) {
	inEverySet(t, testConversions[float32], testConversions[float64])
}

func testConversions[T Float](t *testing.T) {
	narrow, wide := newArena[T](), newArena[float64]()
	for _, n := range lengths() {
		x, sum := narrow.vector(n), wide.vector(n)
		wantSum, wantX := make([]float64, n), make([]T, n)
		for i := range x {
			wantSum[i] = sum[i] + 4*float64(x[i])
			wantX[i] = T(0.3 * wantSum[i])
		}
		Accumulate(sum, 4, x)
		Narrow(x, 0.3, sum)
		require.Equal(t, wantSum, sum)
		require.Equal(t, wantX, x)
		narrow.requireGuards(t, n)
		wide.requireGuards(t, n)
	}
}

func TestMeanSquareNeverTurnsSubnormal(t *testing.T) {
	inEverySet(t, testMeanSquareDecay[float32], testMeanSquareDecay[float64])
}

func testMeanSquareDecay[T Float](t *testing.T) {
	v, g := []T{1, T(math.NaN())}, []T{0, 0}
	for range 8000 {
		MeanSquare(v, g, 0.9)
	}
	assert.Zero(t, v[0], "a plain loop sticks at a subnormal number")
	assert.True(t, math.IsNaN(float64(v[1])))
}

func TestShortOperandPanics(t *testing.T) {
	long := make([]float32, 8)
	assert.Panics(t, func() { Add(long, long, long[:7]) })
	assert.Panics(t, func() { Dot(long, long[:7]) })
	assert.Panics(t, func() { Softplus(long, long[:7], long) })
}

func TestNothingAllocates(t *testing.T) {
	inEverySet(t, testNothingAllocates[float32], testNothingAllocates[float64])
}

func testNothingAllocates[T Float](t *testing.T) {
	a, b, c := NewMatrix[T](20, 20), NewMatrix[T](20, 20), NewMatrix[T](20, 20)
	cases, rows := elementwiseCases[T](), make([]int, 20)
	assert.Zero(t, testing.AllocsPerRun(2, func() {
		for _, e := range cases {
			e.kernel(c.Data, a.Data, b.Data)
		}
		for _, form := range []Form{AB, ABt, AtB} {
			Gemm(c, a, b, form, 1, 0)
			GemmBias(c, a, b, form, a.Row(0))
		}
		Transpose(c, a)
		Gather(c, a, rows)
		AddColumnSums(c.Row(0), a)
		RowSums(c.Row(0), a)
		RowMax(c.Row(0), a)
		SquaredDistance(a.Data, b.Data)
	}))
}
