package duality

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

const rows, width = 400, 6 // the last feature is 1, for a bias

func elastic(l1, l2 float64) prox.Spec {
	return prox.Spec{Kind: prox.Elastic, L1: l1, L2: l2, Lower: math.Inf(-1), Upper: math.Inf(1)}
}

// newRun returns a regression whose features are not centred, so that the bias is bound up with them.
func newRun(t *testing.T, loss testmodel.Loss, onWeights, onBias prox.Spec) *engine.Run[float64] {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	var features, targets []float64
	for range rows {
		for range width - 1 {
			features = append(features, 0.5+rng.NormFloat64())
		}
		row := features[len(features)-width+1:]
		features, targets = append(features, 1), append(targets, math.Copysign(1, row[0]-row[1]+1+rng.NormFloat64()))
	}
	blocks := layout.New[float64]([]layout.Block{{Rows: width - 1, Cols: 1}, {Rows: 1, Cols: 1}})
	r, err := engine.New(t.Context(), engine.Problem[float64]{
		Terms: testmodel.New(features, targets, loss), Layout: blocks, Penalties: prox.New(blocks, []prox.Spec{onWeights, onBias}), Batch: 1,
		Capabilities: engine.Capabilities[float64]{Convexity: func() (float64, []float64, bool) { return 0, nil, true }},
	}, make([]float64, width), engine.Options{MaxPasses: math.Inf(1), Workers: 1})
	require.NoError(t, err)
	require.NoError(t, r.Measure(&r.Best))
	return r
}

// solve runs plain proximal gradient descent to the optimum.
func solve(t *testing.T, r *engine.Run[float64], step float64) {
	t.Helper()
	for r.Best.GradNorm > 1e-11 {
		kernel.Axpy(r.Best.X, -step, r.Best.Grad)
		for l := range r.Layout.Blocks {
			r.Penalties.Prox(l, r.Layout.Part(r.Best.X, l), step)
		}
		require.NoError(t, r.Measure(&r.Best))
	}
}

func TestGapIsABoundThatVanishesAtTheOptimum(t *testing.T) {
	for name, specs := range map[string][2]prox.Spec{
		"ridge":          {elastic(0, 0.01), elastic(0, 0.01)},
		"ridge and bias": {elastic(0, 0.01)},
		"lasso":          {elastic(0.02, 0), elastic(0.02, 0)},
		"lasso and bias": {elastic(0.02, 0)},
		"elastic net":    {elastic(0.02, 0.01)},
		"box":            {{Kind: prox.Box, Lower: -0.2, Upper: 0.3}},
		"groups":         {{Kind: prox.Group, L1: 0.03, Groups: [][]int{{0, 1}, {2, 3}}}},
	} {
		for step, loss := range map[float64]testmodel.Loss{0.5: testmodel.Squared, 2: testmodel.Logistic} {
			r, rng := newRun(t, loss, specs[0], specs[1]), rand.New(rand.NewPCG(2, 2))
			solve(t, r, step)
			optimum, least := slices.Clone(r.Best.X), r.Best.Loss
			assert.Less(t, Gap(&r.Problem, &r.Best), 1e-8, name)
			for distance := 1e-5; distance < 10; distance *= 1.7 {
				for j := range optimum {
					r.Best.X[j] = optimum[j] + distance*rng.NormFloat64()*float64(rng.IntN(2))
				}
				r.Penalties.Project(r.Best.X)
				require.NoError(t, r.Measure(&r.Best))
				gap := Gap(&r.Problem, &r.Best)
				require.GreaterOrEqual(t, gap, r.Best.Loss-least, "%s, %v away", name, distance)
				require.Less(t, gap, 200*distance, name)
			}
		}
	}
}

func TestGapAllowsForABiasThatIsOff(t *testing.T) {
	r := newRun(t, testmodel.Squared, elastic(0, 1e6), prox.Spec{})
	// The weights are held at zero, and so what is left to gain is half the square of the bias's error.
	r.Best.X[width-1] = -r.Best.Grad[width-1] + 0.01
	require.NoError(t, r.Measure(&r.Best))
	gap := Gap(&r.Problem, &r.Best)
	assert.Greater(t, gap, 0.01*0.01/2)
	assert.Less(t, gap, 0.01)
}

func TestRidgeGapIsFenchels(t *testing.T) {
	const ridge = 5
	r := newRun(t, testmodel.Squared, elastic(0, ridge), elastic(0, ridge))
	assert.InEpsilon(t, kernel.SumSquares(r.Best.Grad)/(2*ridge), Gap(&r.Problem, &r.Best), 1e-12)
}

func TestNoGapWithoutGrounds(t *testing.T) {
	for name, spoil := range map[string]func(r *engine.Run[float64]){
		"no penalty": func(r *engine.Run[float64]) { r.Penalties = prox.New(r.Layout, nil) },
		"unknown penalty": func(r *engine.Run[float64]) {
			r.Penalties = prox.New(r.Layout, []prox.Spec{{Kind: prox.Ball}, elastic(0, 1)})
		},
		"no proof": func(r *engine.Run[float64]) { r.Convexity = func() (float64, []float64, bool) { return 0, nil, false } },
		"dropout":  func(r *engine.Run[float64]) { r.Remask = func(uint64) {} },
		"sampled":  func(r *engine.Run[float64]) { r.Best.Sampled = true },
	} {
		r := newRun(t, testmodel.Squared, elastic(0, 1), prox.Spec{})
		spoil(r)
		assert.Zero(t, Gap(&r.Problem, &r.Best), name)
	}
}
