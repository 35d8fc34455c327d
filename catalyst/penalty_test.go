package catalyst_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

func TestProxProperties(t *testing.T) {
	matrix, vector := catalyst.Block{Rows: 3, Cols: 2}, catalyst.Block{Rows: 6, Cols: 1}
	some := [][]int{{4, 0}, {1, 2, 5}}
	for name, c := range map[string]struct {
		ref   reference
		block catalyst.Block
	}{
		"L1":           {elasticReference(0.7, 0), vector},
		"L2":           {elasticReference(0, 0.7), vector},
		"elastic net":  {elasticReference(0.4, 2), matrix},
		"box":          {boxReference(-0.5, 0.25), vector},
		"single point": {boxReference(1, 1), vector},
		"non-negative": {nonNegativeReference(), matrix},
		"row groups":   {groupReference(0.7, nil, [][]int{{0, 1}, {2, 3}, {4, 5}}), matrix},
		"one group":    {groupReference(0.7, nil, [][]int{{0, 1, 2, 3, 4, 5}}), vector},
		"some groups":  {groupReference(0.7, some, some), matrix},
		"unit columns": {ballReference(2), matrix},
		"custom":       {customReference(elasticReference(0.4, 2)), vector},
	} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 4))
			for range 200 {
				checkProx[float64](t, c.ref, c.block, rng, 1e-6)
				checkProx[float32](t, c.ref, c.block, rng, 2e-2)
			}
		})
	}
}

func checkProx[T catalyst.Float](t *testing.T, ref reference, b catalyst.Block, rng *rand.Rand, slack float64) {
	t.Helper()
	scale, step := math.Exp(rng.NormFloat64()), math.Exp(rng.NormFloat64())
	draw := func() (from, to []T) {
		for range b.Size() {
			from = append(from, T(scale*rng.NormFloat64()))
		}
		to = slices.Clone(from)
		proxOf(ref.penalty, b, to, step)
		return from, to
	}
	narrowU, narrowX := draw()
	narrowV, narrowY := draw()
	u, x, v, y := widened(narrowU), widened(narrowX), widened(narrowV), widened(narrowY)
	minus := func(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
	tiny := slack * slack * (1 + scale*scale)

	// No other feasible point does better.
	cost := func(z []float64) float64 { return step*ref.value(z) + math.Pow(floats.Distance(z, u, 2), 2)/2 }
	require.False(t, math.IsInf(cost(x), 1))
	require.LessOrEqual(t, cost(x), cost(y)+tiny)

	// 0 is in x − u + step·∂ψ(x).
	slope := floats.ScaleTo(make([]float64, len(x)), 1/step, minus(x, u))
	ref.least(slope, x)
	require.Less(t, floats.Norm(slope, 2), tiny*(1+1/step))

	// The operator is firmly non-expansive.
	require.LessOrEqual(t, floats.Dot(minus(x, y), minus(x, y)), floats.Dot(minus(x, y), minus(u, v))+tiny)

	// The stationarity measure is the true distance, for any gradient.
	ref.least(v, x)
	require.InDelta(t, floats.Norm(v, 2), math.Sqrt(residualOf(ref.penalty, b, narrowX, narrowV)), slack*(1+scale))

	require.InDelta(t, min(ref.value(u), 1e9), min(ref.penalty.Value(b, u), 1e9), 1e-9)
}

func TestPenaltyValueChecksItsInput(t *testing.T) {
	b := catalyst.Block{Rows: 2, Cols: 1}
	assert.Zero(t, catalyst.Penalty{}.Value(b, []float64{1, 2}))
	assert.True(t, math.IsNaN(catalyst.UnitColumns().Value(b, []float64{1})))
	assert.True(t, math.IsNaN(catalyst.GroupLasso(1, []int{2}).Value(b, []float64{1, 2})))
}

func TestAnInfeasibleStartIsProjected(t *testing.T) {
	o := bowl(2, 1, 1, 1, 1, 1)
	o.blocks = vectors(2, 2, 1)
	x := []float64{-3, 0.3, 3, 4, 5}
	result, _ := traced(t, o, x, settings{
		Penalties: []catalyst.Penalty{catalyst.NonNegative(), catalyst.UnitColumns(), catalyst.L1(1)}, Observer: stopAfter(0),
	})
	assert.Equal(t, catalyst.Stopped, result.Status)
	assert.InDeltaSlice(t, []float64{0, 0.3, 0.6, 0.8, 5}, x, 1e-15)
}

// With the identity for a Hessian, the lasso's answer is a soft threshold.
func TestL1GivesExactZeros(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		o := bowl(8, 2, 0.2, 1, 0.4)
		x := []float64{3, 3, -3, -3}
		s.Penalties, s.Tolerance, s.MaxPasses = []catalyst.Penalty{catalyst.L1(0.5)}, 1e-6, 1e4
		if a.hasRate() {
			s.Rate = 0.1
		}
		traced(t, o, x, s)
		assert.InDeltaSlice(t, []float64{0.75, 0, 0.5, 0}, x, 1e-5)
		assert.Zero(t, x[1])
		assert.Zero(t, x[3])
	})
}

func TestCustomStationarityInFloat32(t *testing.T) {
	b := catalyst.Block{Rows: 3, Cols: 1}
	distance := func(p catalyst.Penalty, x, grad []float32) float64 {
		return math.Sqrt(residualOf(p, b, x, grad))
	}
	// A value close to the kink is not on it.
	lasso := customReference(elasticReference(0.5, 0)).penalty
	assert.InDelta(t, 0.75, distance(lasso, []float32{1, 1e-6, 0}, []float32{-0.5, 0.25, 0.25}), 1e-6)

	// float32 rounds the bound 0.7 inwards and the bound −0.1 outwards.
	box := catalyst.CustomPenalty(nil, func(x []float64, _ float64) {
		for j, v := range x {
			x[j] = min(max(v, -0.1), 0.7)
		}
	})
	assert.InDelta(t, 0, distance(box, []float32{0.7, 0.7, -0.1}, []float32{-1, -1e-3, 1}), 1e-6)
}

// alone returns a penalty as a run has it, on one block.
func alone[T catalyst.Float](p catalyst.Penalty, b catalyst.Block) prox.Penalties[T] {
	plan, err := catalyst.Settings[T]{Penalties: []catalyst.Penalty{p}}.Check([]catalyst.Block{b})
	if err != nil {
		panic(err)
	}
	return solve.Unseal[T](solve.Sealed(plan)).Penalties
}

// proxOf applies the proximal operator of step·p to x.
func proxOf[T catalyst.Float](p catalyst.Penalty, b catalyst.Block, x []T, step float64) {
	alone[T](p, b).Prox(0, x, step)
}

// residualOf returns dist²(0, grad + ∂p(x)).
func residualOf[T catalyst.Float](p catalyst.Penalty, b catalyst.Block, x, grad []T) float64 {
	return alone[T](p, b).Residual(0, x, grad)
}
