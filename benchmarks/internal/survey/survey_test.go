package survey

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
)

func TestSummaryOfKnownLosses(t *testing.T) {
	losses := func(train, heldOut float64) problem.Losses {
		return problem.Losses{Train: train - 0.001, HeldOut: heldOut - 0.001}
	}
	adams := adamLosses{losses(9, 9), losses(1, 4), losses(2, 2), losses(9, 9), losses(3, 3)}
	cases := []comparison{
		{adams: adams, start: losses(5, 5), ours: losses(0.5, 2)},
		{adams: adams, start: losses(5, 5), ours: losses(2, 1), err: errors.New("no gradient")},
		{adams: adams, start: losses(5, 5), ours: losses(8, 4)},
	}
	assert.Equal(t, "1, 0, 0 | 2 | 1 | 8 | 2.000 | 0.500", summarize(cases, 3))
	var out strings.Builder
	report(&out, [][]comparison{cases}, 1, 0)
	assert.Contains(t, out.String(), "Of 3 runs, 1 ended with a worse score than their start, and 1 in an error")
	assert.Equal(t, []comparison{cases[2], cases[1]}, worstCases(cases, 0))
	for i := range cases {
		cases[i].budget.stopEarly = true
	}
	assert.Equal(t, "2 | 1 | 1 | 2 | 1.000 | 1.000", summarize(cases, 1))
	assert.Zero(t, bench.Number(cases, comparison.rose))
}

// generatedSeeds lists the first seeds of small problems that need no file.
func generatedSeeds(t *testing.T, family problem.Family, count int) string {
	var seeds []string
	for seed := uint64(1); len(seeds) < count; seed++ {
		s, err := problem.Draw(family, seed)
		require.NoError(t, err)
		if s.Generated() && s.Rows < 1500 {
			seeds = append(seeds, fmt.Sprint(seed))
		}
	}
	return strings.Join(seeds, ",")
}

func output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, Command.Run(&out, append(args, "-sets", "1")...))
	return out.String()
}

func TestARerunTakesAdamFromTheFile(t *testing.T) {
	keep := filepath.Join(t.TempDir(), "adam.json")
	args := []string{"-family", "wide", "-seeds", generatedSeeds(t, problem.Wide, 3), "-budgets", "2,3stop", "-keep", keep}
	first := output(t, append(args, "-jobs", "2")...)
	assert.Contains(t, first, "| Held-out loss: `WithValidation`, 3 |")
	saved, err := os.ReadFile(keep)
	require.NoError(t, err)
	assert.Equal(t, 3*2, strings.Count(string(saved), "\n"))
	assert.Equal(t, first, output(t, append(args, "-jobs", "1")...))

	require.NoError(t, os.WriteFile(keep, regexp.MustCompile(`"Train":[^,]+`).ReplaceAll(saved, []byte(`"Train":1e30`)), 0o600))
	assert.Contains(t, output(t, args...), "| 2 | 3 | 0 | 0 |")
}

func TestTraceShowsTheIterationsAndEachAdam(t *testing.T) {
	out := output(t, "-family", "base", "-seeds", generatedSeeds(t, problem.Base, 1), "-budgets", "10", "-trace")
	assert.Regexp(t, `\n +1 +\d+\.\d\d `, out)
	assert.Contains(t, out, "Adam at 0.003 ")
}

func TestBadFlagsAreNamed(t *testing.T) {
	other := filepath.Join(t.TempDir(), "other.json")
	require.NoError(t, os.WriteFile(other, []byte("{}\n"), 0o600))
	for arg, want := range map[string]string{
		"-seeds=9-3": "-seeds", "-budgets=0": "-budgets", "-family=tall": "no family", "-trace": "one problem", "-keep=" + other: "line 1", "7": "not a flag", "-sets=0": "from 1 up",
	} {
		assert.ErrorContains(t, Command.Run(io.Discard, arg), want)
	}
}
