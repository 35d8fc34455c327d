package rivals

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
	"github.com/fourwd-catalyst/fourwd/models"
)

func ended(family string, budget, loss float64) finish {
	return finish{entry{race.Entrant{Family: family}, budget}, score{Loss: loss - bench.LossFloor}}
}

func TestRatiosTakeTheBatchThatIsHardestToBeat(t *testing.T) {
	low, lowest := ended("soap", 2, 0.2), ended("muon", 2, 0.05)
	o := outcome{budgets: []float64{1, 2}, ours: []finish{ended("", 1, 0.4), ended("", 2, 0.1)}, rivals: []finish{ended("soap", 2, 0.4), low, lowest}}
	assert.Equal(t, low, o.hardest("soap", 2))
	assert.InDelta(t, 0.5, o.ratio(low), 1e-12)
	assert.Equal(t, lowest, o.hardest("", 2))
}

func TestKeptRunsAreUsedAndEveryRivalIsReported(t *testing.T) {
	rows := suite.Rows{Features: []float32{-2, -1, 1, 2, 3}, Labels: []float32{1, -1, -1, 1, 1}}
	c := course{name: "toy", budgets: []float64{3, 5}, batches: []int{2}}.on(&suite.Data{Spec: models.MLP(models.Binary, 1, []int{4}, 1), Train: rows, Holdout: rows}, 1)
	path := filepath.Join(t.TempDir(), "runs.json")
	first := c.measure(t.Context(), bench.OpenCache[score](path))
	require.Equal(t, first.rivals, c.measure(t.Context(), bench.OpenCache[score](path)).rivals)

	const forged = `{"toy; soap:0.003; batch 2; 3 passes; seed 1": {"Loss": 1e-9, "Accuracy": 0.123}}`
	require.NoError(t, os.WriteFile(path, append(bench.Must(os.ReadFile(path)), forged...), 0o600))
	o := c.measure(t.Context(), bench.OpenCache[score](path))
	var text strings.Builder
	reportNamed(&text, []outcome{o})
	reportSurvey(&text, []outcome{o})
	assert.Contains(t, text.String(), "| **1.00e-09, 12.3%** |")
	assert.Regexp(t, `\| toy, 3 passes \|( \S+, \S+ \|){6}\n`, text.String())
	assert.Contains(t, text.String(), "against soap:0.003's 1e-09")

	require.NoError(t, os.WriteFile(path, []byte("null"), 0o600))
	err := bench.Try(func() { bench.OpenCache[score](path) })
	require.ErrorContains(t, err, "not a file of rivals' runs")
}

var authors = flag.Bool("authors", false, "check the rivals against their authors' results; needs FOURWD_DATA")

// The figures are the median losses that the rivals' authors' PyTorch code reaches.
func TestRivalsEndWhereTheirAuthorsCodeDoesOnCovtype(t *testing.T) {
	if !*authors {
		t.Skip("trains for 360 passes; ask for it with -authors")
	}
	c := scale{seeds: 3}.build("covtype", 0, suite.Loader{}, nil)
	for name, losses := range map[string][2]float64{"soap:0.1": {0.391, 0.297}, "muon:0.1": {0.389, 0.312}, "schedule-free:0.1": {0.416, 0.363}} {
		rival, err := race.Known().Parse(256, name)
		require.NoError(t, err)
		for i, budget := range []float64{10, 30} {
			f := c.medians(entry{rival[0], budget}, func(s start, e entry) score { return c.run(t.Context(), s, e) })
			assert.InEpsilon(t, losses[i], f.Loss, 0.1, "%s, %g passes", name, budget)
			t.Log(name, budget, f.Loss)
		}
	}
}
