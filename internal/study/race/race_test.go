package race

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
)

// fiveRows is a small regression at a seed's start.
func fiveRows(seed uint64, batch int) (Model[float64], error) {
	net, err := models.NewNetwork[float64](models.MLP(models.Regression, 1, []int{6}, 1), seed)
	if err != nil {
		return Model[float64]{}, err
	}
	train := supervised.Rows[float64]{Features: []float64{-2, -1, 0.5, 1, 2}, Labels: []float64{4, 1, 0, 1, 4}}
	return NetworkModel(net, cmp.Or(min(batch, 5), 4), train, supervised.Rows[float64]{Features: []float64{-1.5, 3}, Labels: []float64{2, 9}})
}

func contest(t *testing.T, batch int, passes float64, names ...string) Contest[float64] {
	t.Helper()
	entrants, err := Known().Parse(batch, names...)
	require.NoError(t, err)
	return Contest[float64]{Entrants: entrants, Seed: 1, Seeds: 1, Passes: passes, Build: fiveRows}
}

// finish runs one optimizer, and returns its curve and weights.
func finish(t *testing.T, name string, batch int, passes float64) (Run, []float64) {
	t.Helper()
	heats, err := contest(t, batch, passes, name).Run(t.Context())
	require.NoError(t, err)
	return heats[0].Runs[0], heats[0].Ends[0]
}

func TestEveryOptimizerHasItsOwnCurveFromOneStart(t *testing.T) {
	first, _ := finish(t, "fourwd", 2, 1)
	ends := map[float64]string{}
	for _, e := range Known() {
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

func TestLoopEndsWhereAPlainGorgoniaProgramDoes(t *testing.T) {
	for _, e := range Known() {
		if e.solver == nil {
			continue
		}
		m, err := fiveRows(1, 5)
		require.NoError(t, err)
		data := map[*gorgonia.Node]*tensor.Dense{}
		for input, rows := range m.Train {
			data[input] = rows.(*tensor.Dense)
		}
		plain, err := solverloop.New[float64](solverloop.Tape, e.solver(e.Rate), m.Cost, m.Params, data)
		require.NoError(t, err)
		for range 6 {
			require.NoError(t, plain.Step(upTo(5)))
		}
		_, weights := finish(t, e.Family, 5, 6)
		assert.InDeltaSlice(t, m.Weights, weights, 1e-9, e.Family)
	}
}

func TestHeldOutLossIsThatOfTheWeightsLeft(t *testing.T) {
	for _, name := range []string{"fourwd", "schedule-free:0.1", "gorgonia-adam:0.1"} {
		run, weights := finish(t, name, 2, 12.5)
		net, err := models.NewNetwork[float64](models.MLP(models.Regression, 1, []int{6}, 1), 0)
		require.NoError(t, err)
		copy(net.Weights(), weights)
		out, err := net.Predict([]float64{-1.5, 3})
		require.NoError(t, err)
		assert.InDelta(t, ((out[0]-2)*(out[0]-2)+(out[1]-9)*(out[1]-9))/2, *run.Last().HeldOut, 1e-9, name)
	}
}

func TestTuneWidensTheGridUntilTheBestIsInside(t *testing.T) {
	for best, want := range map[float64][2]float64{0.03: {0.001, 0.1}, 3: {0.001, 10}, 1e-4: {3e-5, 0.1}, 1e30: {0.001, 1000}} {
		trials, err := Tune(Entrant{Rate: 0.001}, func(e Entrant) (float64, error) { return math.Abs(math.Log(e.Rate / best)), nil })
		require.NoError(t, err)
		assert.Equal(t, want, [2]float64{trials[0].Rate, trials[len(trials)-1].Rate})
		assert.Equal(t, min(best, 1000), trials[trials.Best()].Rate)
		assert.Equal(t, best > 1000, trials.AtEdge())
	}
	// Where every first rate overflows, the losses are all the start's.
	trials, err := Tune(Entrant{Rate: 0.001}, func(e Entrant) (float64, error) { return min(math.Abs(math.Log10(e.Rate)+5), 1), nil })
	require.NoError(t, err)
	assert.Equal(t, 1e-5, trials[trials.Best()].Rate)

	trials, err = Retune(Entrant{Rate: 0.003}, func(e Entrant) (float64, error) { return math.Abs(e.Rate - 0.01), nil })
	require.NoError(t, err)
	assert.Equal(t, "0.001 (0.00900), 0.003 (0.00700), 0.01 (0.00), 0.03 (0.0200)", trials.String())
}

func TestATunedHeatIsTheHeatAtItsBestRate(t *testing.T) {
	c := contest(t, 2, 10, "adam", "prodigy", "muon:0.02")
	c.Tune, c.Seeds = true, 2
	heats, err := c.Run(t.Context())
	require.NoError(t, err)
	assert.Nil(t, append(heats[1].Trials, heats[2].Trials...))
	for _, trial := range heats[0].Trials {
		run, _ := finish(t, fmt.Sprint("adam:", trial.Rate), 2, 10)
		assert.Equal(t, trial.Loss, run.Last().Loss)
		assert.LessOrEqual(t, heats[0].Runs[0].Last().Loss, trial.Loss)
	}

	c.Entrants = contest(t, 2, 10, heats[0].Entrant.Name(), "adam").Entrants
	both, err := c.Run(t.Context())
	require.NoError(t, err)
	require.Len(t, both, 1, "the named rate is the tuned one")
	assert.Equal(t, heats[0].Trials, both[0].Trials)
	assert.Equal(t, heats[0].Ends, both[0].Ends)
}

func TestPanelDrawsTheMedianAndTheRangeOfSeveralSeeds(t *testing.T) {
	line := func(name string, passes, end float64) Run {
		return Run{Optimizer: name, Points: []Point{{Loss: 8}, {Passes: passes, Seconds: passes, Loss: end}}}
	}
	heights := func(at2, at4 float64) []chart.Point {
		return []chart.Point{{X: 0, Y: 8}, {X: 2, Y: at2}, {X: 4, Y: at4}}
	}
	runs := []Run{line("a", 2, 4), line("a", 4, 0), line("a", 4, 6), line("b", 1, 1)}
	assert.Equal(t, []chart.Series{
		{Name: "a", Points: heights(4, 4), Low: heights(4, 0), High: heights(7, 6)},
		{Name: "b", Points: []chart.Point{{X: 0, Y: 8}, {X: 1, Y: 1}}},
	}, Panel("", runs, Passes, Loss).Series)
	assert.False(t, Panel("", []Run{line("below zero", 1, -1)}, Passes, Loss).Y.Log)
	assert.Equal(t, 0, Median(runs[:3]))
	assert.Equal(t, 2.0, runs[0].SecondsTo(4))
	assert.True(t, math.IsInf(runs[0].SecondsTo(3), 1))
}
