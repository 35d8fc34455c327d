package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/models"
)

func ended(family string, budget, loss, seconds float64) finish {
	return finish{entry{race.Entrant{Family: family}, budget}, suite.Outcome{Loss: loss - floor, Seconds: seconds}}
}

func TestRatiosTakeTheBatchThatIsHardestToBeat(t *testing.T) {
	low, quick := ended("soap", 2, 0.2, 8), ended("soap", 2, 0.4, 0.5)
	o := outcome{ours: []finish{ended("", 1, 0.4, 1), ended("", 2, 0.1, 4)}, rivals: []finish{low, quick, ended("muon", 2, 0.05, 1)}}
	assert.Equal(t, low, o.hardest("soap", 2, byPasses))
	assert.InDelta(t, 0.5, byPasses(o, low), 1e-12)
	assert.InDelta(t, 2.0/8, bySeconds(o, low), 1e-12)
	assert.Equal(t, quick, o.hardest("soap", 2, bySeconds))
	assert.True(t, math.IsInf(bySeconds(o, o.hardest("", 2, bySeconds)), 1))
}

func TestKeptRatesAreUsedAndEveryRivalIsReported(t *testing.T) {
	rows := suite.Rows{Features: []float32{-2, -1, 1, 2, 3}, Labels: []float32{1, -1, -1, 1, 1}}
	c, err := course{name: "toy", budgets: []float64{3}, batches: []int{2}}.on(&suite.Data{Spec: models.MLP(models.Binary, 1, []int{4}, 1), Train: rows, Holdout: rows})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "rates.json")
	first, err := openRates(path)
	require.NoError(t, err)
	_, err = first.tune(t.Context(), c)
	require.NoError(t, err)

	again, err := openRates(path)
	require.NoError(t, err)
	require.Equal(t, first.best, again.best)
	for key := range again.best {
		again.best[key] = 0.07
	}
	entries, err := again.tune(t.Context(), c)
	require.NoError(t, err)
	o, err := measure(t.Context(), c, entries)
	require.NoError(t, err)
	var text strings.Builder
	reportNamed(&text, []outcome{o})
	reportSurvey(&text, []outcome{o})
	assert.Contains(t, text.String(), "| toy, 3 | none | 0.07, 2 | 0.07, 2 | 0.07, 2 | 0.07, 2 | 1, 2 |")
	assert.Contains(t, text.String(), "Worst at 3 passes")

	require.NoError(t, os.WriteFile(path, []byte("null"), 0o600))
	_, err = openRates(path)
	require.ErrorContains(t, err, "not a file of rates")
}

// The figures are the median losses that the rivals' authors' PyTorch code reaches.
func TestRivalsEndWhereTheirAuthorsCodeDoesOnCovtype(t *testing.T) {
	if os.Getenv("FOURWD_DATA") == "" || testing.Short() {
		t.Skip("needs FOURWD_DATA, and a few seconds")
	}
	c, err := build("covtype", 0, suite.Loader{}, nil)
	require.NoError(t, err)
	for name, losses := range map[string][2]float64{"soap:0.1": {0.391, 0.297}, "muon:0.1": {0.389, 0.312}, "schedule-free:0.1": {0.416, 0.363}} {
		rival, err := race.Known().Parse(256, name)
		require.NoError(t, err)
		for i, budget := range []float64{10, 30} {
			f, err := c.finish(t.Context(), entry{rival[0], budget})
			require.NoError(t, err)
			assert.InEpsilon(t, losses[i], f.Loss, 0.1, "%s, %g passes", name, budget)
			t.Log(name, budget, f.Loss)
		}
	}
}
