package metric

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/team"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

func normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// mixer returns a random orthogonal matrix with column j scaled by decay^j.
func mixer(rng *rand.Rand, n int, decay float64) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(mat.NewDense(n, n, normal(rng, n*n)))
	qr.QTo(&q)
	q.Apply(func(_, j int, v float64) float64 { return v * math.Pow(decay, float64(j)) }, &q)
	return &q
}

// Gradients A·Z·Bᵀ have the second moment AAᵀ ⊗ BBᵀ, so Aᵀ·M⁻¹(A·Z·Bᵀ)·B is Z again.
func TestLearnsAKroneckerCovariance(t *testing.T) {
	for _, shape := range [][2]int{{6, 5}, {7, 1}, {1, 7}} {
		rows, cols, rng := shape[0], shape[1], rand.New(rand.NewPCG(1, 2))
		a, b := mixer(rng, rows, 0.6), mixer(rng, cols, 0.6)
		m := New[float64]([]Layer{{Rows: rows, Cols: cols, Shape: Rotated}}, 0, team.New(1))
		var z, g, back mat.Dense
		var missed, all float64
		for count := range 3000 {
			z = *mat.NewDense(rows, cols, normal(rng, rows*cols))
			g.Product(a, &z, b.T())
			step := mat.NewDense(rows, cols, nil)
			if m.Step(step.RawMatrix().Data, g.RawMatrix().Data, nil); count > 2000 {
				back.Product(a.T(), step, b)
				back.Sub(&back, &z)
				missed, all = missed+mat.Norm(&back, 2), all+mat.Norm(&z, 2)
			}
		}
		assert.Less(t, missed, 0.4*all, "%d×%d", rows, cols)
		assert.InEpsilon(t, rows*cols, m.Energy(), 0.3)
	}
}

var awkward = []Layer{{Rows: 70, Cols: 90, Shape: Rotated}, {Rows: 300, Cols: 20, Shape: Rotated}, {Rows: 3, Cols: 200, Shape: Rotated}, {Rows: 1100, Cols: 70, Shape: Rotated, Framed: 64}, {Rows: 1, Cols: 1, Shape: Rotated}, {Rows: 9, Cols: 4, Shape: Diagonal}, {Rows: 5, Cols: 5, Shape: Uniform}}

// steps feeds m seeded gradients, many of whose entries are zero, and returns the last step.
func steps(m *Metric[float32], seed uint64, count int, scale float64) []float32 {
	rng, g, step := rand.New(rand.NewPCG(seed, 0)), make([]float32, m.size), make([]float32, m.size)
	for range count {
		for j := range g {
			g[j] = float32(scale * rng.NormFloat64() * float64(j%5))
		}
		m.Step(step, g, nil)
	}
	return step
}

// One direction holds nearly all the variance. A diagonal metric would shorten every other step by as much.
func TestAFrameTakesOutTheLeadingDirection(t *testing.T) {
	const long, short, strength = 200, 6, 30
	for _, rows := range []int{long, short} {
		rng, cols := rand.New(rand.NewPCG(1, 2)), long*short/rows
		m := New[float64]([]Layer{{Rows: rows, Cols: cols, Shape: Rotated, Framed: 64}}, 0, team.New(1))
		leading, step := normal(rng, long), make([]float64, long*short)
		strong := func() []float64 {
			g, across := mat.NewDense(rows, cols, nil), mat.NewVecDense(short, normal(rng, short))
			if along := mat.NewVecDense(long, leading); rows == long {
				g.Outer(strength, along, across)
			} else {
				g.Outer(strength, across, along)
			}
			return g.RawMatrix().Data
		}
		m.Tune(1, 0)
		for range 1000 {
			g := strong()
			kernel.Add(g, g, normal(rng, len(g)))
			m.Learn(step, g)
		}
		// With M the covariance, gᵀM⁻¹g is about the number of directions that g has.
		for directions, g := range map[int][]float64{long * short: normal(rng, long*short), short: strong()} {
			m.Step(step, g, nil)
			assert.InDelta(t, 0, math.Log(kernel.Dot(step, g)/float64(directions)), 1, "%d×%d", rows, cols)
		}
	}
}

func TestWorkersAndRestoringChangeNoBit(t *testing.T) {
	one, three := New[float32](awkward, 0.9, team.New(1)), New[float32](awkward, 0.9, team.New(3))
	require.Equal(t, 3, len(three.rooms))
	want := steps(one, 1, 12, 1)
	require.True(t, kernel.AllFinite(want))
	require.Equal(t, want, steps(three, 1, 12, 1))

	restored := New[float32](awkward, 0.9, team.New(1))
	require.NoError(t, wire.Decode(wire.Encode(one.Persist), restored.Persist))
	require.Equal(t, steps(one, 2, 6, 1), steps(restored, 2, 6, 1))
}

func TestStepsScaleInverselyWithTheGradients(t *testing.T) {
	layers := []Layer{{Rows: 8, Cols: 6, Shape: Rotated}, {Rows: 5, Cols: 1, Shape: Diagonal}}
	want := steps(New[float32](layers, 0.9, team.New(1)), 1, 100, 1)
	for _, scale := range []float64{0x1p-70, 0x1p70} {
		got := steps(New[float32](layers, 0.9, team.New(1)), 1, 100, scale)
		kernel.Scale(got, float32(scale), got)
		assert.Equal(t, want, got)
	}
}

func TestBasesStaySmallBesideTheLayer(t *testing.T) {
	for _, shape := range [][2]int{{54, 100}, {500, 100}, {784, 256}, {2000, 1}, {100_000, 1}, {50_000, 16}, {1024, 1024}} {
		var held int
		for _, b := range New[float32]([]Layer{{Rows: shape[0], Cols: shape[1], Shape: Rotated}}, 0, team.New(1)).panels {
			held += len(b.state().vectors.Data)
		}
		assert.LessOrEqual(t, held, 2*max(shape[0]*shape[1], basisArea), "%v", shape)
	}
}

// Gradients of ±σ have the variance σ² and no mean.
func TestTheThreeTermsAddUp(t *testing.T) {
	const tau, radius, ridge = 3, 0.02, 500
	gradient := []float64{4000, -100, 20, -1}
	m := New[float64]([]Layer{{Rows: 1, Cols: 4, Shape: Diagonal}}, 0, team.New(1))
	m.Tune(tau, 0)
	m.Limit(0, radius, ridge)
	step := make([]float64, len(gradient))
	for range 200 {
		kernel.Scale(gradient, -1, gradient)
		m.Step(step, gradient, nil)
	}
	for j, g := range gradient {
		assert.InEpsilon(t, g/(g*g/tau+math.Abs(g)/radius+ridge), step[j], 0.01)
	}
}

func TestASteadyGradientStaysWithinTheRadius(t *testing.T) {
	m, step := New[float64]([]Layer{{Rows: 1, Cols: 2, Shape: Diagonal}}, 0.9, team.New(1)), make([]float64, 2)
	m.Tune(math.Inf(1), 0)
	m.Limit(0, 0.5, 0)
	for range 200 {
		m.Step(step, []float64{7, -0.01}, nil)
	}
	assert.InEpsilonSlice(t, []float64{0.5, -0.5}, step, 0.15)
}

func TestAFaintLayerIsNotDampedAway(t *testing.T) {
	m, step := New[float64]([]Layer{{Rows: 1, Cols: 1, Shape: Diagonal}, {Rows: 1, Cols: 1, Shape: Diagonal}}, 0, team.New(1)), make([]float64, 2)
	m.Tune(math.Inf(1), 1e-3)
	m.Limit(0, 1, 0)
	m.Limit(1, 1, 0)
	for range 200 {
		m.Step(step, []float64{1, 1e-8}, nil)
	}
	assert.InEpsilonSlice(t, []float64{1, 1}, step, 0.01)
}

func TestVarianceLeavesOutMostOfTheMean(t *testing.T) {
	const inertia, mean = 0.9, 10
	rng, step := rand.New(rand.NewPCG(1, 2)), make([]float64, 50)
	m := New[float64]([]Layer{{Rows: 1, Cols: len(step), Shape: Diagonal}}, inertia, team.New(1))
	for range 2000 {
		gradient := normal(rng, len(step))
		kernel.Affine(gradient, 1, gradient, mean)
		m.Step(step, gradient, nil)
	}
	// The noise, that of the momentum, and what the inertia leaves of the mean.
	variance := 1 + inertia*inertia*(1-inertia)/(1+inertia) + (1-inertia)*(1-inertia)*mean*mean
	assert.InEpsilon(t, mean/variance, kernel.Sum(step)/float64(len(step)), 0.05)
}
