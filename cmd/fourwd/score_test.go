package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

var noYes = predictor.Target{Classes: []string{"no", "yes"}}

func odds(p float64) []float64 { return []float64{math.Log(1 - p), math.Log(p)} }

func TestClassifierFigures(t *testing.T) {
	q := score.Measure(noYes, score.Rows{
		Estimates: [][]float64{odds(0.2), odds(0.6), odds(0.9), odds(0.5)},
		Truths:    []float64{0, 0, 1, math.NaN()}, Weights: []float64{6, 3, 1, 50},
	})
	assert.InDelta(t, -(6*math.Log(0.8)+3*math.Log(0.4)+math.Log(0.9))/10, *q.Loss, 1e-12)
	assert.InDelta(t, 0.7, *q.Accuracy, 1e-12)
	assert.Equal(t, map[string]float64{"no": 6.0 / 9, "yes": 1}, q.Recall)
	assert.True(t, q.RareClass)
	assert.InDeltaSlice(t, odds(0.25), score.Constant(noYes, []float64{0, 1}, []float64{3, 1}), 1e-12)
	assert.Nil(t, score.Measure(noYes, score.Rows{Estimates: [][]float64{odds(0.2)}, Truths: []float64{0}}).AUC)
}

func TestAUCCountsPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var rows score.Rows
	for range 200 {
		truth := float64(rng.IntN(2))
		rows.Estimates = append(rows.Estimates, odds((1+float64(rng.IntN(6))+2*truth)/10)) // with many ties
		rows.Truths, rows.Weights = append(rows.Truths, truth), append(rows.Weights, rng.Float64())
	}
	var wins, pairs float64
	for i, a := range rows.Estimates {
		for j, b := range rows.Estimates {
			if weight := rows.Weights[i] * rows.Weights[j]; rows.Truths[i] > rows.Truths[j] {
				if pairs += weight; a[1] > b[1] {
					wins += weight
				} else if a[1] == b[1] {
					wins += weight / 2
				}
			}
		}
	}
	assert.InDelta(t, wins/pairs, *score.Measure(noYes, rows).AUC, 1e-12)
}

func TestRegressionFigures(t *testing.T) {
	q := score.Measure(predictor.Target{Deviation: 10}, score.Rows{Estimates: [][]float64{{1}, {17}}, Truths: []float64{0, 10}})
	assert.InDeltaSlice(t, []float64{0.25, 5, 0}, []float64{*q.Loss, *q.RMSE, *q.R2}, 1e-12)
}
