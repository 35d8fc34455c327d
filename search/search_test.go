package search_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/search"
)

type data = search.Data[float64]

var linear = search.Options{Hidden: []int{}}

// draw labels rows of standard normal features.
func draw(task models.Task, rows, features int, seed uint64, label func(x []float64, rng *rand.Rand) float64) data {
	d, rng := data{Task: task}, rand.New(rand.NewPCG(seed, 0))
	for i := range rows {
		for range features {
			d.Features = append(d.Features, rng.NormFloat64())
		}
		d.Labels = append(d.Labels, label(d.Features[i*features:], rng))
	}
	return d
}

func noisyLine(x []float64, rng *rand.Rand) float64 { return 3 + x[0] - x[1]/2 + rng.NormFloat64() }

func exclusiveOr(x []float64, _ *rand.Rand) float64 { return x[0] * x[1] }

func fit(t *testing.T, d data, opts search.Options) (*search.Result[float64], []float64) {
	t.Helper()
	result, err := search.Fit(t.Context(), d, opts)
	require.NoError(t, err)
	outputs, err := result.Network.Predict(d.Features)
	require.NoError(t, err)
	return result, outputs
}

func TestLinearWinnerIsWeightedRidgeWithAFreeIntercept(t *testing.T) {
	const rows, features = 80, 12
	d := draw(models.Regression, rows, features, 1, noisyLine)
	for i := range rows {
		d.Weights = append(d.Weights, float64(i%4))
	}
	result, _ := fit(t, d, search.Options{Hidden: []int{}, Tolerance: 1e-8})
	require.Greater(t, result.Penalty, 1e-3, "so little data needs one")

	normal, moments := mat.NewDense(features+1, features+1, nil), mat.NewVecDense(features+1, nil)
	for i, y := range d.Labels {
		x, weight := mat.NewVecDense(features+1, append(slices.Clone(d.Features[i*features:][:features]), 1)), 2*d.Weights[i]/1.5/rows
		normal.RankOne(normal, weight, x, x)
		moments.AddScaledVec(moments, weight*y, x)
	}
	for j := range features {
		normal.Set(j, j, normal.At(j, j)+result.Penalty)
	}
	var want mat.VecDense
	require.NoError(t, want.SolveVec(normal, moments))
	assert.InDeltaSlice(t, want.RawVector().Data, result.Network.Weights(), 1e-6)
}

func TestRareClassKeepsItsRate(t *testing.T) {
	d := draw(models.Binary, 300, 3, 2, func(_ []float64, rng *rand.Rand) float64 { return float64(rng.IntN(15) / 14) })
	_, probabilities := fit(t, d, linear)
	assert.InDelta(t, stat.Mean(d.Labels, nil), stat.Mean(probabilities, nil), 1e-3)
}

func TestANetworkWinsWhereALineCannot(t *testing.T) {
	d, fresh := draw(models.Binary, 150, 2, 3, exclusiveOr), draw(models.Binary, 500, 2, 4, exclusiveOr)
	for _, hidden := range [][]int{nil, {8, 8}} { // the deeper one starts with all its weights shrunk to zero
		result, _ := fit(t, d, search.Options{Hidden: hidden, MaxPasses: 20})
		probabilities, err := result.Network.Predict(fresh.Features)
		require.NoError(t, err)
		right := 0
		for i, p := range probabilities {
			if p > 0.5 == (fresh.Labels[i] > 0) {
				right++
			}
		}
		assert.Greater(t, right, 450, hidden)
		assert.Equal(t, result.Network.Spec().Hidden, result.Trials[result.Chosen].Hidden)
	}
}

func TestALineKeepsSeparableClasses(t *testing.T) {
	d := draw(models.Binary, 20, 1, 9, func(x []float64, _ *rand.Rand) float64 { return x[0] })
	for i, x := range d.Features {
		d.Features[i] += math.Copysign(1, x)
	}
	result, _ := fit(t, d, search.Options{MaxPasses: 10})
	assert.Empty(t, result.Network.Spec().Hidden)
	for _, trial := range result.Trials {
		if len(trial.Hidden) == 0 {
			assert.LessOrEqual(t, result.Trials[result.Chosen].Loss, trial.Loss)
		}
	}
}

// A model that had seen its validation rows would seem to learn the noise.
func TestNoiseValidatesAtChance(t *testing.T) {
	d := draw(models.Multiclass, 90, 60, 5, func(_ []float64, rng *rand.Rand) float64 { return float64(rng.IntN(3)) })
	result, _ := fit(t, d, linear)
	assert.InDelta(t, math.Log(3), result.Trials[result.Chosen].Loss, 0.08)
	assert.Equal(t, 5, result.Folds)
}

func TestAClassOfOneRowDoesNotSwayTheChoice(t *testing.T) {
	d := draw(models.Multiclass, 60, 1, 8, func(x []float64, _ *rand.Rand) float64 { return max(math.Copysign(1, x[0]), 0) })
	for i := range d.Features {
		d.Features[i] += 2*d.Labels[i] - 1
	}
	d.Features[0], d.Labels[0] = 9, 2
	result, _ := fit(t, d, linear)
	assert.Less(t, result.Trials[result.Chosen].Loss, 0.02)
}

func TestLargeDataIsSearchedOnASample(t *testing.T) {
	result, _ := fit(t, draw(models.Regression, 30000, 2, 6, noisyLine), search.Options{Hidden: []int{}, MaxPasses: 10})
	assert.Equal(t, []int{5000, 2}, []int{result.Rows, result.Folds})
	assert.InDeltaSlice(t, []float64{1, -0.5, 3}, result.Network.Weights(), 0.03)
}

func TestResumingEndsAsAnUnbrokenCall(t *testing.T) {
	d := draw(models.Binary, 60, 2, 7, exclusiveOr)
	opts := search.Options{Hidden: []int{4}, MaxPasses: 30, Workers: 1}
	want, _ := fit(t, d, opts)

	opts.Checkpoint, opts.Workers = filepath.Join(t.TempDir(), "checkpoint"), 3
	trials, breaks := 0, 0
	for ; ; breaks++ {
		ctx, cancel := context.WithCancel(t.Context())
		iterations := 0
		opts.OnTrial = func(search.Trial, float64) { trials++; cancel() }
		opts.OnIteration = func(catalyst.Iteration, float64) {
			if iterations++; iterations == 3 {
				cancel()
			}
		}
		got, err := search.Fit(ctx, d, opts)
		cancel()
		require.NotNil(t, got, err)
		if err == nil {
			assert.Equal(t, want.Network.Weights(), got.Network.Weights())
			assert.Equal(t, want.Trials, got.Trials)
			break
		}
		require.ErrorIs(t, err, context.Canceled)
	}
	assert.Len(t, want.Trials, trials, "none ran twice")
	assert.Greater(t, breaks, trials, "the last fit was broken too")

	whole, err := os.ReadFile(opts.Checkpoint)
	require.NoError(t, err)
	opts.Seed++
	for want, content := range map[string][]byte{"other data or settings": whole, "cut off or damaged": whole[:len(whole)-1], "not a checkpoint": []byte("a,b\n")} {
		require.NoError(t, os.WriteFile(opts.Checkpoint, content, 0o600))
		_, err := search.Fit(t.Context(), d, opts)
		require.ErrorContains(t, err, want)
		after, _ := os.ReadFile(opts.Checkpoint)
		assert.Equal(t, content, after)
	}
}

func TestBadInput(t *testing.T) {
	two := []float64{0, 1}
	for want, d := range map[string]data{
		"two labelled rows": {},
		"not whole rows":    {Task: models.Binary, Features: []float64{1, 2, 3}, Labels: two},
		"not finite":        {Task: models.Binary, Features: []float64{1, math.NaN()}, Labels: two},
		"unknown task":      {Features: two, Labels: two},
		"whole number":      {Task: models.Multiclass, Features: two, Labels: []float64{0.5, 2}},
		"1 weights for 2":   {Task: models.Binary, Features: two, Labels: two, Weights: two[1:]},
		"not negative":      {Task: models.Binary, Features: two, Labels: two, Weights: []float64{-1, 1}},
		"two rows or more":  {Task: models.Binary, Features: two, Labels: two, Weights: two},
	} {
		result, err := search.Fit(t.Context(), d, linear)
		assert.ErrorContains(t, err, want)
		assert.Nil(t, result)
	}
	_, probabilities := fit(t, data{Task: models.Binary, Features: two, Labels: two}, linear)
	assert.Less(t, probabilities[0], probabilities[1], "two rows are enough")
}
