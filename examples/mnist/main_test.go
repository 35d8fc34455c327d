package main

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func TestTheNetTellsUprightStrokesFromFlatOnes(t *testing.T) {
	const rows, side = 500, 8
	random := rand.New(rand.NewPCG(1, 1))
	set := &dataset.Set[float32]{X: make([]float32, rows*side*side), Rows: rows, Features: side * side}
	set.Layout.Shape = []int{side, side}
	for row := range rows {
		line, steps := random.IntN(side), [2]int{1, side}
		for i := range side {
			set.Row(row)[line*steps[row%2]+i*steps[1-row%2]] = 255
		}
		set.Labels = append(set.Labels, []string{"upright", "flat"}[row%2])
	}
	require.Greater(t, trainAndScore(set), 0.9)
}
