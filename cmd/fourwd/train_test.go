package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

func TestTrainWithNoDataSaysSo(t *testing.T) {
	args := []string{"train", "--rows", "500", "--passes", "60"}
	o := succeed(t, args...)
	assert.Regexp(t, `data +synthetic`, o.stdout)
	assert.Regexp(t, `holdout accuracy +\d`, o.stdout)
	assert.Contains(t, o.stderr, "of 60, loss")
	assert.NotContains(t, o.stderr, "\r", "bars are for terminals")

	result := resultOf[map[string]any](t, args...)
	for _, key := range []string{"rows", "features", "loss", "grad_norm", "passes", "seconds", "status", "train_accuracy", "holdout_accuracy"} {
		assert.NotNil(t, result[key], key)
	}
	assert.EqualValues(t, 500, result["rows"])
	assert.Equal(t, result["loss"], resultOf[map[string]any](t, append(args, "--workers", "1")...)["loss"])
	assert.NotEqual(t, result["loss"], resultOf[map[string]any](t, append(args, "--seed", "2")...)["loss"])
}

func TestSavedClassifiersScoreAsTheyDidInTraining(t *testing.T) {
	for name, c := range map[string]struct {
		labels, flags []string
		spec          models.NetworkSpec
	}{
		"binary":       {[]string{"no", "yes"}, nil, models.TwoLayer(3)},
		"paper":        {[]string{"-1", "+1"}, []string{"--schedule", "paper", "--float64"}, models.TwoLayer(3)},
		"against rest": {[]string{"1", "2", "3"}, []string{"--positive", "3.0", "--hidden", "none", "--scale", "minmax"}, models.Logistic(3)},
		"multiclass": {[]string{"a", "A", "c"}, []string{"--hidden", "8,6", "--activation", "relu", "--exact-labels"},
			models.MLP(models.Multiclass, 3, []int{8, 6}, 3)},
	} {
		t.Run(name, func(t *testing.T) {
			data, out := tempFile(t, clusters(c.labels...)), filepath.Join(t.TempDir(), "model")
			r := resultOf[trainReport](t, append([]string{"train", data, "--out", out, "--holdout", "0.25"}, c.flags...)...)
			assert.Greater(t, *r.HoldoutAccuracy, 0.9)
			predicted := resultOf[predictResult](t, "predict", out, data)
			assert.InDelta(t, 0.75**r.TrainAccuracy+0.25**r.HoldoutAccuracy, *predicted.Accuracy, 1e-12)

			model, err := predictor.Load(out)
			require.NoError(t, err)
			assert.Equal(t, c.spec, model.Network.Spec())
		})
	}
}

func TestRegressionAnswersInTheFilesUnit(t *testing.T) {
	text := "a,b,price\n"
	for i := range 100 {
		text += fmt.Sprintf("%d,%d,%g\n", i, i*i%17, 5000+30.5*float64(i)-200*float64(i*i%17))
	}
	out := filepath.Join(t.TempDir(), "model")
	r := resultOf[trainReport](t, "train", tempFile(t, text), "--hidden", "none", "--out", out)
	assert.Equal(t, models.Regression, r.Task)
	assert.Nil(t, r.HoldoutAccuracy)
	assert.Less(t, *r.HoldoutRMSE, 1.0)
	assert.InDelta(t, 5000+305-400, resultOf[predictResult](t, "predict", out, tempFile(t, "b,a\n2,10\n")).Values[0], 1)
}

func TestEarlyStopAndL2HoldBackOverfitting(t *testing.T) {
	args := []string{"train", "--rows", "200", "--passes", "1000", "--hidden", "20"}
	free := resultOf[trainReport](t, args...)
	assert.Contains(t, succeed(t, args...).stderr, "try --early-stop")
	early := resultOf[trainReport](t, append(args, "--early-stop")...)
	assert.Less(t, early.Passes, free.Passes)
	assert.Greater(t, early.Loss, free.Loss)
	assert.Greater(t, resultOf[trainReport](t, append(args, "--l2", "0.1")...).Loss, free.Loss)
}

// tripwire cancels a run at its third line of progress.
type tripwire struct {
	bytes.Buffer
	cancel context.CancelFunc
}

func (w *tripwire) Write(p []byte) (int, error) {
	if strings.Count(w.String(), ", loss") >= 2 {
		w.cancel()
	}
	return w.Buffer.Write(p)
}

func TestInterruptedRunKeepsItsModelAndResumes(t *testing.T) {
	dir := t.TempDir()
	whole, resumed, checkpoint := filepath.Join(dir, "whole"), filepath.Join(dir, "resumed"), filepath.Join(dir, "checkpoint")
	common := []string{"train", "--rows", "300", "--passes", "200"}
	want := resultOf[trainReport](t, append(common, "--out", whole)...)
	args := slices.Concat(common, []string{"--out", resumed, "--checkpoint", checkpoint, "--json"})

	ctx, cancel := context.WithCancel(t.Context())
	var stdout bytes.Buffer
	require.Equal(t, exitInterrupted, (&app{stdout: &stdout, stderr: &tripwire{cancel: cancel}}).run(ctx, args))
	var partial trainReport
	require.NoError(t, json.Unmarshal(stdout.Bytes(), &partial))
	assert.Less(t, partial.Passes, want.Passes)
	_, err := predictor.Load(resumed)
	require.NoError(t, err)

	assert.NotContains(t, succeed(t, args...).stderr, "pass    1 of")
	assert.Equal(t, contentOf(t, whole), contentOf(t, resumed))

	saved := contentOf(t, checkpoint)
	for _, change := range [][]string{{"--scale", "unit"}, {"--positive", "0"}, {"--seed", "2"}, {"--activation", "tanh"}} {
		o := fourwd(t.Context(), "", append(args, change...)...)
		assert.Equal(t, exitFailure, o.code, change)
		assert.Contains(t, o.stderr, checkpoint)
	}
	assert.Equal(t, saved, contentOf(t, checkpoint))
}
