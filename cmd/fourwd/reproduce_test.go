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
	args := []string{"reproduce", "--quick", "--out", t.TempDir(),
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
	assert.Equal(t, "Two-layer network on toy.dat", titles["network-alpha"])
	assert.Equal(t, "Dictionary learning with SAGA on a synthetic picture", titles["dictionary-saga"])

	again := resultOf[reproduceReport](t, append(args[:6:6], "--only", "s")...)
	assert.Equal(t, report.Experiments[2:3], again.Experiments, "even the seconds, since nothing runs again")
}

func TestReproduceAdvisesNoFlagThatItLacks(t *testing.T) {
	o := fourwd(t.Context(), "", "reproduce", "--only", "s", "--out", t.TempDir(), "--covtype", tempFile(t, clusters("0", "1")))
	assert.Contains(t, o.stderr, "because it comes last\n")
	assert.Contains(t, o.stderr, `no row has the label "2"`)
	assert.NotContains(t, o.stderr, "--label")
}
