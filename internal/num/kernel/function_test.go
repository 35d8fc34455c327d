package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func sigmoid(x float64) float64 { return math.Exp(min(x, 0)) / (1 + math.Exp(-math.Abs(x))) }

// exp and log stay clear of the ends of the range, where the standard library's
// amd64 versions overflow early and misread subnormal numbers.
func exp(x float64) float64 {
	half := math.Exp(x / 2)
	if x > 700 {
		return half * half
	}
	return math.Exp(x)
}

func log(x float64) float64 {
	if x < 0x1p-1000 {
		return math.Log(x*0x1p100) - 100*math.Ln2
	}
	return math.Log(x)
}

// arguments cover every binade, the edges of overflow and underflow, and the
// special values.
func arguments[T Float]() []T {
	random := rand.New(rand.NewPCG(3, 4))
	var all []T
	add := func(x float64) { all = append(all, T(x), T(-x)) }
	for _, x := range []float64{0, 1, math.Inf(1), math.NaN(), math.MaxFloat32, math.MaxFloat64} {
		add(x)
	}
	for e := -1074; e < 1024; e++ {
		add(math.Ldexp(1+random.Float64(), e))
	}
	for range 2000 {
		for _, span := range []float64{1, 4, 20, 110, 760} {
			add(span * random.Float64())
		}
		add(1 + math.Ldexp(random.NormFloat64(), -random.IntN(50)))
		add(709 + random.Float64())
	}
	return all
}

// requireAccurate allows four epsilons of relative error, plus floor.
func requireAccurate[T Float](t *testing.T, name string, x, got []T, want func(float64) float64, floor float64) {
	t.Helper()
	for i := range x {
		if w := want(float64(x[i])); !near(w, got[i], 4*epsilon[T]()*math.Abs(w)+floor) {
			require.Failf(t, "inaccurate", "%s(%v) = %v, not %v", name, x[i], got[i], w)
		}
	}
}

func smallestNormal[T Float]() float64 {
	if sizeOf[T]() == 4 {
		return 0x1p-126
	}
	return 0x1p-1022
}

func TestExpAndLog(t *testing.T) { inEverySet(t, testExpAndLog[float32], testExpAndLog[float64]) }

func testExpAndLog[T Float](t *testing.T) {
	x := arguments[T]()
	got, tiniest := make([]T, len(x)), smallestNormal[T]()*epsilon[T]()
	Exp(got, x)
	requireAccurate(t, "Exp", x, got, exp, tiniest)
	assert.Equal(t, T(1), got[0])
	Log(got, x)
	requireAccurate(t, "Log", x, got, log, 0)
	Log1p(got, x)
	requireAccurate(t, "Log1p", x, got, math.Log1p, tiniest)
}

func TestActivations(t *testing.T) { inEverySet(t, testActivations[float32], testActivations[float64]) }

func testActivations[T Float](t *testing.T) {
	x, flushed := arguments[T](), 2*smallestNormal[T]()
	value, slope := make([]T, len(x)), make([]T, len(x))
	subnormal := func(v T) bool { return v != 0 && float64(v) < smallestNormal[T]() }

	Softplus(value, slope, x)
	requireAccurate(t, "Softplus", x, value, softplus, flushed)
	requireAccurate(t, "Softplus'", x, slope, sigmoid, flushed)
	assert.False(t, slices.ContainsFunc(slices.Concat(value, slope), subnormal))

	Sigmoid(value, slope, x)
	requireAccurate(t, "Sigmoid", x, value, sigmoid, flushed)
	requireAccurate(t, "Sigmoid'", x, slope, func(x float64) float64 { return sigmoid(x) * sigmoid(-x) }, flushed)
	assert.False(t, slices.ContainsFunc(slices.Concat(value, slope), subnormal))

	Tanh(value, slope, x)
	requireAccurate(t, "Tanh", x, value, math.Tanh, 0)
	requireAccurate(t, "Tanh'", x, slope, func(x float64) float64 { return 1 / math.Cosh(x) / math.Cosh(x) }, 4*epsilon[T]())
}

func TestReLU(t *testing.T) { inEverySet(t, testReLU[float32], testReLU[float64]) }

func testReLU[T Float](t *testing.T) {
	value, x := make([]T, 4), []T{-2, 0, 3, T(math.NaN())}
	ReLU(value, x, x, 0.25)
	assert.Equal(t, []T{-0.5, 0, 3}, value[:3])
	assert.Equal(t, []T{0.25, 1, 1}, x[:3], "the slope")
	assert.True(t, math.IsNaN(float64(value[3])))
}
