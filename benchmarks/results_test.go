package main

import (
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/clock"
)

func TestThePageHasEachSectionUnderItsCommand(t *testing.T) {
	page, readme := readPage("../"+resultsPage), readPage("../"+readmePage)
	want := []string{"hardware", "claims"}
	for _, s := range sections {
		if want = append(want, s.Name); s.Name != clock.Example.Name {
			assert.Contains(t, page, strings.TrimRight("    go run ./benchmarks "+s.Name+" "+s.full, " ")+"\n")
		}
	}
	assert.ElementsMatch(t, want, bench.Each(block.FindAllStringSubmatch(page+readme, -1), func(match []string) string { return match[1] }))
	assert.Contains(t, readme, claims(page), "the README's figures are those of the page")
	assert.NotContains(t, page, "Not measured")
}

func TestEverySectionTakesItsFlags(t *testing.T) {
	for _, s := range sections {
		for _, m := range []measurement{{}, {quick: true}} {
			flags := flag.NewFlagSet(s.Name, flag.ContinueOnError)
			s.Setup(flags)
			assert.NoError(t, flags.Parse(m.arguments(s)[1:]), s.Name)
			assert.Empty(t, flags.Args(), s.Name)
		}
	}
}

func TestOnlyBlocksAreRewrittenAndClaimsAreGathered(t *testing.T) {
	const page = "# Results\n\n## One test\nProse.\n<!-- measured: a -->\nold\n<!-- end -->\n\n## No claim\n<!-- measured: b -->\n<!-- end -->\n"
	var a strings.Builder
	bench.Claim(&a, "It costs $%d.", 1)
	bench.Claim(&a, "It wins.")
	filled := fill(page, map[string]string{"a": a.String(), "b": "| 2 |\n"})
	assert.Equal(t, "# Results\n\n## One test\nProse.\n<!-- measured: a -->\n\n> It costs $1.\n\n> It wins.\n\n<!-- end -->\n\n"+
		"## No claim\n<!-- measured: b -->\n\n| 2 |\n\n<!-- end -->\n", filled)
	assert.Equal(t, "| Measure | Result |\n|---|---|\n| [One test](docs/results.md#one-test) | It costs $1. It wins. |\n", claims(filled))
}

func TestAFailedSectionEndsTheRunAndAMissingLibraryDoesNot(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	m, inPython := measurement{program: missing, interpreter: missing, progress: io.Discard}, section{Command: clock.Pass, module: "torch"}
	assert.Contains(t, m.runAll([]section{inPython})["pass"], "needs a Python with torch")
	assert.ErrorContains(t, bench.Try(func() { m.runAll([]section{inPython, {Command: clock.Swap}}) }), "missing swap")
}

func TestCommandsAreChosenByName(t *testing.T) {
	c, err := choose("neon")
	require.NoError(t, err)
	var help strings.Builder
	require.NoError(t, c.Run(&help, "-h"))
	assert.Contains(t, help.String(), "-qemu")
	require.NoError(t, list.Run(&help))
	assert.Contains(t, help.String(), "  results ")
	_, err = choose("none")
	assert.ErrorContains(t, err, `"none"`)
}

func TestSwapTimesEachProgramAndDrawsThem(t *testing.T) {
	if os.Getenv("FOURWD_DATA") == "" || testing.Short() {
		t.Skip("needs covtype in FOURWD_DATA, and no -short")
	}
	var out strings.Builder
	figures := t.TempDir()
	require.NoError(t, clock.Swap.Run(&out, "-rows", "2560", "-epochs", "2", "-seeds", "1", "-figures", figures))
	loss := func(program string) float64 {
		row := regexp.MustCompile(`\| ` + program + ` \| (\S+)`).FindStringSubmatch(out.String())
		require.NotNil(t, row, program)
		return bench.Must(strconv.ParseFloat(row[1], 64))
	}
	assert.InDelta(t, loss("Gorgonia's Adam"), loss("The machine alone, with Adam"), 0.005, "one course on either machine")
	assert.InDelta(t, loss("One line changed: the solver"), loss("Two lines changed"), 0.005)
	assert.Less(t, loss("Fit"), math.Ln2)
	assert.FileExists(t, filepath.Join(figures, "swap.png"))
}
