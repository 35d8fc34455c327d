package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

func TestOnMadelon(t *testing.T) {
	dir := os.Getenv("FOURWD_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs madelon in FOURWD_DATA, and no -short")
	}
	features, labels := filepath.Join(dir, "madelon_train.data"), filepath.Join(dir, "madelon_train.labels")
	out := filepath.Join(t.TempDir(), "model")
	require.NoError(t, train(features, labels, out))

	model, err := predictor.Load(out)
	require.NoError(t, err)
	set, err := dataset.Load[float64](features, dataset.Options{LabelFile: labels, Like: &model.Layout})
	require.NoError(t, err)
	predictions, err := model.Predict(set.X)
	require.NoError(t, err)
	right := 0
	for i, p := range predictions {
		if p.Label == set.Labels[i] {
			right++
		}
	}
	assert.Greater(t, right, 1100, "of 2,000 rows in two even classes")
}
