package models_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/models"
)

var specs = map[string]models.NetworkSpec{
	"two-layer":  models.TwoLayer(5),
	"linear":     models.Linear(1),
	"logistic":   models.Logistic(4),
	"multiclass": models.MLP(models.Multiclass, 5, []int{7, 3}, 4),
	"tanh":       {Task: models.Regression, Inputs: 3, Hidden: []int{4}, Outputs: 2, Activation: models.Tanh, Bias: true},
	"sigmoid":    {Task: models.Multiclass, Inputs: 3, Hidden: []int{2}, Outputs: 2, Activation: models.Sigmoid},
}

// randomRows returns features and labels that suit spec.
func randomRows(spec models.NetworkSpec, rows int) (features, labels []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for range rows * spec.Inputs {
		features = append(features, random.NormFloat64())
	}
	if spec.Task == models.Regression {
		rows *= spec.Outputs
	}
	for range rows {
		labels = append(labels, float64(random.IntN(max(spec.Outputs, 2))))
	}
	return features, labels
}

// lossOfPredictions is each task's loss by its textbook definition.
func lossOfPredictions(t *testing.T, net *models.Network[float64], features, labels []float64) (loss float64) {
	p, err := net.Predict(features)
	require.NoError(t, err)
	for i, label := range labels {
		switch spec := net.Spec(); spec.Task {
		case models.Binary:
			loss -= label*math.Log(p[i]) + (1-label)*math.Log(1-p[i])
		case models.Multiclass:
			loss -= math.Log(p[i*spec.Outputs+int(label)])
		case models.Regression:
			loss += (p[i] - label) * (p[i] - label)
		}
	}
	return loss / float64(len(labels))
}

func TestGraphOnGorgoniasMachineAgreesWithPredict(t *testing.T) {
	for name, spec := range specs {
		for _, rows := range []int{1, 2, 131} {
			t.Run(fmt.Sprint(name, "/", rows), func(t *testing.T) {
				net, err := models.NewNetwork[float64](spec, 3)
				require.NoError(t, err)
				graph, err := net.Graph(rows)
				require.NoError(t, err)
				weights := net.Weights()
				for i := range weights {
					weights[i] += 0.1 * math.Sin(float64(i)) // the graph must see this, biases included
				}
				features, labels := randomRows(spec, rows)
				x, y, err := net.Data(features, labels)
				require.NoError(t, err)
				require.NoError(t, gorgonia.Let(graph.X, x))
				require.NoError(t, gorgonia.Let(graph.Y, y))
				grads, err := gorgonia.Grad(graph.Cost, graph.Params...)
				require.NoError(t, err)
				require.NoError(t, gorgonia.NewTapeMachine(graph.Cost.Graph()).RunAll())
				assert.InDelta(t, lossOfPredictions(t, net, features, labels), graph.Cost.Value().Data(), 1e-9)

				var grad []float64
				for _, g := range grads {
					grad = append(grad, g.Value().Data().([]float64)...)
				}
				for _, i := range []int{0, len(weights) / 2, len(weights) - 1} {
					const h = 1e-6
					weights[i] += h
					above := lossOfPredictions(t, net, features, labels)
					weights[i] -= 2 * h
					below := lossOfPredictions(t, net, features, labels)
					weights[i] += h
					assert.InDelta(t, (above-below)/(2*h), grad[i], 1e-6)
				}
			})
		}
	}
}

func TestSeedFixesGlorotWeightsInBothPrecisions(t *testing.T) {
	weights := func(seed uint64) []float64 {
		net, err := models.NewNetwork[float64](models.TwoLayer(54), seed)
		require.NoError(t, err)
		return net.Weights()
	}
	single, err := models.NewNetwork[float32](models.TwoLayer(54), 1)
	require.NoError(t, err)
	assert.Equal(t, weights(1), weights(1))
	assert.NotEqual(t, weights(1), weights(2))
	assert.InDeltaSlice(t, weights(1), single.Weights(), 1e-7)
	require.Len(t, weights(1), 54*100+100)
	assert.InEpsilon(t, math.Sqrt(6.0/154), slices.Max(weights(1)[:5400]), 0.01)
	assert.InEpsilon(t, -math.Sqrt(6.0/154), slices.Min(weights(1)[:5400]), 0.01)
}

func TestPredictSurvivesHugeScores(t *testing.T) {
	net, err := models.NewNetwork[float32](models.MLP(models.Multiclass, 1, nil, 2), 1)
	require.NoError(t, err)
	copy(net.Weights(), []float32{1, -1})
	p, err := net.Predict([]float32{1e4, -1e4})
	require.NoError(t, err)
	assert.Equal(t, []float32{1, 0, 0, 1}, p)
}

func TestBadSpecsAndDataAreNamed(t *testing.T) {
	for want, spec := range map[string]models.NetworkSpec{
		"unknown task":       {},
		"at least 1":         models.MLP(models.Binary, 3, []int{0}, 1),
		"1 output":           models.MLP(models.Binary, 3, nil, 2),
		"at least 2 classes": models.MLP(models.Multiclass, 3, nil, 1),
		"unknown activation": {Task: models.Binary, Inputs: 1, Hidden: []int{2}, Outputs: 1},
		"smaller layers":     models.MLP(models.Binary, math.MaxInt, []int{math.MaxInt}, 1),
	} {
		_, err := models.NewNetwork[float32](spec, 1)
		assert.ErrorContains(t, err, want)
	}

	net, err := models.NewNetwork[float64](models.MLP(models.Multiclass, 2, nil, 3), 1)
	require.NoError(t, err)
	for want, data := range map[string][2][]float64{
		"whole rows":    {{1, 2, 3}, {0}},
		"no rows":       {},
		"need 1 labels": {{1, 2}, {0, 1}},
		"row 1 is 3":    {{1, 2, 3, 4}, {0, 3}},
		"row 0 is 0.5":  {{1, 2}, {0.5}},
		"row 0 is NaN":  {{1, 2}, {math.NaN()}},
	} {
		_, _, err := net.Data(data[0], data[1])
		assert.ErrorContains(t, err, want)
	}
	_, err = net.Graph(0)
	assert.ErrorContains(t, err, "at least 1 row")
	_, err = net.Predict([]float64{1})
	assert.ErrorContains(t, err, "whole rows")
}

func TestFloat64IsACopyThatPredictsAlike(t *testing.T) {
	single, err := models.NewNetwork[float32](models.MLP(models.Multiclass, 2, []int{4}, 3), 1)
	require.NoError(t, err)
	for i := range single.Weights() {
		single.Weights()[i] += 0.25 // so that the biases count
	}
	want, err := single.Predict([]float32{1, -2})
	require.NoError(t, err)
	double := single.Float64()
	clear(single.Weights())
	got, err := double.Predict([]float64{1, -2})
	require.NoError(t, err)
	assert.InDeltaSlice(t, want, got, 1e-6)
}

func TestTheZeroNetworkIsAnError(t *testing.T) {
	net := new(models.Network[float32]).Float64()
	_, err := net.Predict([]float64{1})
	assert.ErrorContains(t, err, "NewNetwork")
	_, _, err = net.Data([]float64{1}, []float64{1})
	assert.ErrorContains(t, err, "NewNetwork")
	_, err = net.Graph(1)
	assert.ErrorContains(t, err, "NewNetwork")
}
