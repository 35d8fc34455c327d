package target

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func TestShortestBudgetIsFoundFromEitherSide(t *testing.T) {
	c, e := &course{target: 1.0 / 8, tried: map[entry]finish{}}, entry{Optimizer: adam}
	for r := range 13 {
		require.Equal(t, r, rung(e.at(r).Passes))
		c.tried[e.at(r)] = finish{entry: e.at(r), Loss: 1 / float64(r+1)}
	}
	for from := range 13 {
		f, ok := c.shortest(e, from, 12)
		assert.True(t, ok)
		assert.Equal(t, e.at(7), f.entry)
	}
	f, ok := c.shortest(e, 0, 5)
	assert.False(t, ok)
	assert.Equal(t, e.at(5), f.entry, "the closest")
}

func TestKeptTuningsAreRaced(t *testing.T) {
	path, rival := filepath.Join(t.TempDir(), "tunings.json"), finish{entry: entry{"muon", 0.03, 512, 0.5}}
	bench.OpenCache[tuning](path).Get("noisy; seed 1", func() tuning { return tuning{Seed: 1, Target: 100, Adam: rival, Fastest: rival} })
	var out strings.Builder
	require.NoError(t, Times.Run(&out, "-only", "noisy", "-seed", "1", "-seeds", "1", "-keep", path))
	assert.Regexp(t, `\| noisy \| 0.5 \|( [\d.]+ \|){3} muon \|\n\| Geometric mean \| 1 of 1 reached`, out.String())
	assert.Contains(t, out.String(), "In 0 of the 1 runs it falls short")
	assert.ErrorContains(t, bench.Try(func() { choose("none") }), "choose from paper, ")
}

func TestSkippingReportsLeavesARivalsPathAlone(t *testing.T) {
	c, e := newCourse(choose("noisy")[0], 1), entry{"schedule-free", 0.01, 512, 2.5}
	x, result, _ := c.minimize(t.Context(), c.Objective, e)
	assert.InDelta(t, e.Passes, result.Passes, 0.06)
	assert.Equal(t, c.HeldOutLoss(x), c.try(e).Loss)
}
