package race

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/models"
)

// finish runs one optimizer on five rows, and returns its curve and weights.
func finish(t *testing.T, name string, batch int, passes float64) (Run, []float64) {
	t.Helper()
	net, err := models.NewNetwork[float64](models.MLP(models.Regression, 1, []int{6}, 1), 1)
	require.NoError(t, err)
	parsed, err := Parse(batch, name)
	require.NoError(t, err)
	network := Network[float64]{net, []float64{-2, -1, 0.5, 1, 2}, []float64{4, 1, 0, 1, 4}}
	fit := network.Fit
	if parsed[0].Family == BuiltinAdam {
		fit = network.FitBuiltinAdam
	}
	var run Run
	result, err := fit(t.Context(), Configure(parsed[0], catalyst.Settings[float64]{MaxPasses: passes, Observer: func(it catalyst.Iteration) bool {
		run.Observe(it)
		return true
	}}))
	require.NoError(t, err)
	run.Finish(result)
	return run, net.Weights()
}

func TestEveryOptimizerHasItsOwnCurveFromOneStart(t *testing.T) {
	first, _ := finish(t, "fourwd", 2, 1)
	ends := map[float64]string{}
	for _, e := range entrants {
		run, _ := finish(t, e.Family, 2, 40)
		assert.InDelta(t, first.Points[0].Loss, run.Points[0].Loss, 1e-12, e.Family)
		assert.LessOrEqual(t, run.Last().Passes, 40+1e-9, e.Family)
		assert.Empty(t, ends[run.Last().Loss], e.Family)
		ends[run.Last().Loss] = e.Family
	}
}

func TestBuiltinAdamFollowsOursOnFullBatches(t *testing.T) {
	ours, ourWeights := finish(t, "adam:0.05", 5, 20)
	theirs, theirWeights := finish(t, "gorgonia-adam:0.05", 32, 20)
	require.Len(t, theirs.Points, 21)
	assert.Less(t, theirs.Last().Loss, theirs.Points[0].Loss/2)
	assert.InEpsilon(t, ours.Last().GradNorm, theirs.Last().GradNorm, 1e-5)
	assert.InDeltaSlice(t, ourWeights, theirWeights, 1e-5)
}

func TestBuiltinAdamPaysForTheRowsThatFillItsLastBatch(t *testing.T) {
	run, _ := finish(t, "gorgonia-adam", 2, 3)
	require.Len(t, run.Points, 4)
	assert.InDelta(t, 6.0/5, run.Points[1].Passes, 1e-12)
	assert.InDelta(t, 14.0/5, run.Last().Passes, 1e-12)
}

func TestBuiltinAdamThatOverflowsEndsAtItsLastFinitePoint(t *testing.T) {
	run, weights := finish(t, "gorgonia-adam:1e200", 5, 20)
	_, start := finish(t, "gorgonia-adam", 5, 0.1)
	assert.Equal(t, catalyst.Failed.String(), run.Status)
	assert.Equal(t, start, weights)
}

func TestPanelDrawsTheMedianOfSeveralSeeds(t *testing.T) {
	line := func(name string, passes, end float64) Run {
		return Run{Optimizer: name, Points: []Point{{Loss: 8}, {Passes: passes, Seconds: passes, Loss: end}}}
	}
	runs := []Run{line("a", 2, 4), line("a", 4, 0), line("a", 4, 6), line("b", 1, 1)}
	series := Panel("", runs, Passes, Loss).Series
	require.Len(t, series, 5)
	assert.Equal(t, chart.Series{Name: "a", Points: []chart.Point{{X: 0, Y: 8}, {X: 2, Y: 4}, {X: 4, Y: 4}}}, series[0])
	assert.Equal(t, chart.Series{Name: "b", Points: []chart.Point{{X: 0, Y: 8}, {X: 1, Y: 1}}}, series[1])
	assert.Equal(t, 0, Median(runs[:3]))
	assert.Equal(t, 2.0, runs[0].SecondsTo(4))
	assert.True(t, math.IsInf(runs[0].SecondsTo(3), 1))
}
