package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReproduceRunsEveryExperimentOnceOnly(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	t.Setenv("FOURWD_DATA", t.TempDir())
	features, labels := filepath.Join(t.TempDir(), "toy.dat"), filepath.Join(t.TempDir(), "toy.lab")
	require.NoError(t, os.WriteFile(features, []byte("1 2 3 \n2 1 0 \n0 1 5 \n3 1 1 \n"), 0o600))
	require.NoError(t, os.WriteFile(labels, []byte("1\n-1\n1\n-1\n"), 0o600))
	args := []string{"reproduce", "--quick", "--seeds=2", "--max-rows=300", "--out", t.TempDir(),
		"--covtype", tempFile(t, clusters("1", "2", "3")), "--alpha", features, "--alpha-labels", labels}

	report := resultOf[reproduceReport](t, args...)
	titles := map[string]string{}
	for _, e := range report.Experiments {
		titles[e.Name] = e.Title
		for _, path := range e.Files {
			assert.NotEmpty(t, contentOf(t, path))
		}
		for _, row := range e.Runs {
			if row.Optimizer == "paper" || row.Optimizer == "paper-saga" {
				assert.Zero(t, row.Rises, e.Name)
				assert.Positive(t, row.Iterations, e.Name)
			}
		}
	}
	assert.Len(t, titles, 5)
	network := report.Experiments[0].Runs
	assert.Equal(t, []string{"paper", "paper", "paper-single-l"}, []string{network[0].Optimizer, network[1].Optimizer, network[2].Optimizer})
	assert.Equal(t, []uint64{1, 2}, []uint64{network[0].Seed, network[1].Seed})
	assert.Equal(t, "Adam, batch 1", network[len(network)-1].Curve)
	assert.Greater(t, network[0].Equal.PaperLoss, network[0].Loss)
	assert.Greater(t, network[0].Equal.Loss, network[0].Equal.PaperLoss)
	assert.Equal(t, "Two-layer network on toy.dat", titles["network-alpha"])
	assert.Equal(t, "Dictionary learning with SAGA on a synthetic picture", titles["dictionary-saga"])

	again := resultOf[reproduceReport](t, append(args[:8:8], "--only", "s")...)
	assert.Equal(t, report.Experiments[2:3], again.Experiments, "even the seconds, since nothing runs again")
}

func TestReproduceRunsOnlyTheOptimizersNamedForAsLongAsAsked(t *testing.T) {
	t.Setenv("FOURWD_DATA", t.TempDir())
	args := []string{"reproduce", "--quick", "--seeds=1", "--max-rows=300", "--only=network,dictionary", "--paper-passes=4",
		"--out", t.TempDir(), "--covtype", tempFile(t, clusters("1", "2", "3")), "--optimizers"}
	report := resultOf[reproduceReport](t, append(args, "paper-single-l,adam")...)
	require.Len(t, report.Experiments, 1, "neither learns a dictionary")
	runs := report.Experiments[0].Runs
	require.Len(t, runs, 2)
	assert.Equal(t, []int{2, 4}, []int{runs[0].Iterations, runs[1].Iterations})
	assert.Equal(t, runs[1].Loss, runs[1].Equal.Loss, "an epoch of Adam is one pass by either count")
	assert.Contains(t, fourwd(t.Context(), "", append(args, "soap")...).stderr, `no "soap"; use paper, paper-single-l, svrg`)
}

func TestReproduceAdvisesNoFlagThatItLacks(t *testing.T) {
	o := fourwd(t.Context(), "", "reproduce", "--only", "s", "--out", t.TempDir(), "--covtype", tempFile(t, clusters("0", "1")))
	assert.Contains(t, o.stderr, "because it comes last\n")
	assert.Contains(t, o.stderr, `no row has the label "2"`)
	assert.NotContains(t, o.stderr, "--label")
}

func TestAdviceNamesOnlyTheCommandsOwnFlags(t *testing.T) {
	a := &app{}
	for message, want := range map[string][2]string{
		"x is text; encode it, leave it out with Options.Ignore, or use Options.Label": {"x is text; encode it", "x is text; encode it, leave it out with --ignore, or use --label"},
		"one column; if there are several, use Options.Separator\nb; mend it":          {"one column\nb; mend it", "one column; if there are several, use --separator\nb; mend it"},
		"too large; Options.MaxBytes raises it; see Options.Weight":                    {"too large", "too large; --max-memory raises it"},
	} {
		a.command = a.reproduceCommand()
		assert.Equal(t, want[0], a.advise(message))
		a.command = a.compareCommand()
		assert.Equal(t, want[1], a.advise(message))
	}
}
