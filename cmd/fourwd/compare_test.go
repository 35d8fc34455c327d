package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompareReportsWhatItsCurvesShow(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new", "folder")
	report := resultOf[compareReport](t, "compare", tempFile(t, clusters("a", "b", "c")), "--hidden", "4", "--passes", "20",
		"--optimizers", "fourwd,adam:0.1,gorgonia-adam:0.1,gorgonia-adam", "--out", out)
	require.Len(t, report.Optimizers, 4)
	require.Len(t, report.Files, 3)
	assert.Contains(t, contentOf(t, report.Files[1])[:4], "PNG")
	assert.Contains(t, contentOf(t, report.Files[2]), "gorgonia-adam:0.001")
	assert.Equal(t, report.Optimizers[2].Loss, report.TargetLoss)
	assert.Nil(t, report.Optimizers[3].SecondsToTarget)
	assert.Greater(t, *report.Optimizers[2].HoldoutAccuracy, 0.9)

	lines, err := csv.NewReader(strings.NewReader(contentOf(t, report.Files[0]))).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"optimizer", "seed", "iteration", "passes", "seconds", "loss", "grad_norm", "holdout_loss"}, lines[0])
	starts, ends := map[string]float64{}, map[[2]string]float64{}
	for _, line := range lines[1:] {
		loss, err := strconv.ParseFloat(line[5], 64)
		require.NoError(t, err)
		if seed := line[1]; starts[seed] == 0 {
			starts[seed] = loss
		} else if line[2] == "0" {
			assert.InEpsilon(t, starts[seed], loss, 1e-5, "every optimizer has the same start")
		}
		ends[[2]string(line)] = loss
	}
	assert.NotEqual(t, starts["1"], starts["2"])
	for _, row := range report.Optimizers {
		losses := []float64{ends[[2]string{row.Optimizer, "1"}], ends[[2]string{row.Optimizer, "2"}], ends[[2]string{row.Optimizer, "3"}]}
		slices.Sort(losses)
		assert.InEpsilonSlice(t, losses, []float64{row.LossMin, row.Loss, row.LossMax}, 1e-8, row.Optimizer)
	}
}

func TestCompareTunesTheRatesThatAreNotGiven(t *testing.T) {
	report := resultOf[compareReport](t, "compare", tempFile(t, clusters("a", "b", "c")), "--hidden", "4", "--passes", "6", "--seeds", "2", "--batch", "1",
		"--tune", "--optimizers", "soap,muon:0.1,schedule-free:0.1,adam-cosine:0.1,prodigy,gorgonia-sgd:0.1", "--out", t.TempDir())
	tuned := report.Optimizers[0]
	assert.Equal(t, tuned.Tuning[tuned.Tuning.Best()].Rate, *tuned.Rate)
	assert.Equal(t, fmt.Sprint("soap:", *tuned.Rate), tuned.Optimizer)
	assert.False(t, tuned.Tuning.AtEdge())
	for _, row := range report.Optimizers[1:] {
		assert.Nil(t, row.Tuning, row.Optimizer)
		assert.Less(t, *row.HoldoutLossMin, *row.HoldoutLossMax, row.Optimizer)
		assert.Greater(t, *row.HoldoutAccuracy, 0.9, row.Optimizer)
	}
	assert.Contains(t, contentOf(t, report.Files[2]), "held-out loss")
}

func TestCompareSaysWhenARunFinishedNoIteration(t *testing.T) {
	o := fourwd(t.Context(), "", "compare", "--rows", "50", "--holdout", "0", "--seeds", "1", "--passes", "8", "--optimizers", "paper-single-l,adam", "--out", t.TempDir())
	assert.Equal(t, 1, strings.Count(o.stderr, "finished no iteration"))
	assert.Regexp(t, `paper-single-l finished no iteration.*raise --passes`, o.stderr)
	assert.Regexp(t, `\npaper-single-l .* 8 .*budget spent`, o.stdout, "the passes that it spent")
	assert.NotContains(t, o.stdout, "held-out loss")
}

// cancelOn cancels a context when a text is written to it.
type cancelOn struct {
	text   string
	cancel context.CancelFunc
}

func (c cancelOn) Write(p []byte) (int, error) {
	if strings.Contains(string(p), c.text) {
		c.cancel()
	}
	return len(p), nil
}

func TestInterruptedCompareReportsTheRunsThatEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout strings.Builder
	a := &app{stdout: &stdout, stderr: cancelOn{"gorgonia-adam", cancel}}
	code := a.run(ctx, []string{"compare", "--rows", "50", "--task", "regression", "--float64", "--seeds", "1", "--optimizers", "adam,gorgonia-adam", "--out", t.TempDir()})
	assert.Equal(t, exitInterrupted, code)
	assert.Regexp(t, `\nadam:0.001 .* RMSE `, stdout.String())
	assert.NotContains(t, stdout.String(), "\ngorgonia-adam")
}

func TestCompareAndReproduceNameMistakes(t *testing.T) {
	folder := t.TempDir()
	data := filepath.Join(folder, "compare.csv")
	require.NoError(t, os.WriteFile(data, []byte(clusters("a", "b")), 0o600))
	for line, want := range map[string]string{
		"compare --optimizers rmsprop":              "use fourwd, paper",
		"compare --optimizers fourwd:0.1":           "no learning rate",
		"compare --optimizers adam:-1":              "above zero",
		"compare --optimizers adam,adam:1e-3":       "named twice",
		"compare --optimizers=":                     "at least one",
		"compare --tune --optimizers adam:0.1":      "nothing to tune",
		"reproduce --paper-passes 5":                "must be even",
		"reproduce --only s --optimizers adam":      "leaves out the parts",
		"reproduce --seeds 0":                       "--seeds",
		"reproduce --max-rows 5":                    "every size",
		"compare --seeds 0":                         "--seeds",
		"compare --passes 0":                        "--passes",
		"compare DATA --out FOLDER":                 "would overwrite",
		"compare DATA --out DATA":                   "cannot create the folder",
		"reproduce --only alpha":                    "network, s and dictionary",
		"reproduce --alpha DATA":                    "go together",
		"reproduce --only s --images DATA":          "leaves out",
		"reproduce --only s --covtype DATA":         `the labels are "a", "b"`,
		"reproduce --only dictionary --images DATA": "compare.csv",
	} {
		args := strings.Fields(line)
		for i := range args {
			args[i] = strings.NewReplacer("DATA", data, "FOLDER", folder).Replace(args[i])
		}
		o := fourwd(t.Context(), "", args...)
		assert.NotZero(t, o.code, line)
		assert.Contains(t, o.stderr, want, line)
		assert.Empty(t, o.stdout, line)
	}
}
