package autodiff_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

func (m *model) featureMaps() *G.Node {
	return must(G.Conv2d(m.input("x", 2, 6, 5), m.param("filters", 3, 2, 3, 2), tensor.Shape{3, 2}, []int{1, 0}, []int{1, 1}, nil))
}

func (m *model) score(x *G.Node) *G.Node {
	width := x.Shape().TotalSize() / m.batch
	return mse(must(G.Mul(must(G.Reshape(x, tensor.Shape{m.batch, width})), m.param("head", width))), m.input("y"))
}

func (m *model) batchNorm(x *G.Node) (*G.Node, *G.BatchNormOp) {
	shape := append([]int{1, x.Shape()[1]}, 1, 1)[:x.Dims()]
	z, _, _, op, err := G.BatchNorm(x, m.param("γ", shape...), m.param("β", shape...), 0.1, 1e-3)
	return must(z, err), op
}

// Gorgonia's own gradient of most of these is wrong or missing. Its loss is the
// reference, and finite differences judge the gradient.
func TestLayersCompileAndAreRightOnBothEvaluators(t *testing.T) {
	for name, layer := range map[string]func(m *model) *G.Node{
		"AveragePool2D": func(m *model) *G.Node {
			return must(G.AveragePool2D(m.featureMaps(), tensor.Shape{3, 2}, []int{1, 0, 0, 1}, []int{2, 1}))
		},
		"GlobalAveragePool2D": func(m *model) *G.Node { return must(G.GlobalAveragePool2D(m.featureMaps())) },
		"the mean of a reshaped image": func(m *model) *G.Node {
			return must(G.Mean(must(G.Reshape(m.featureMaps(), tensor.Shape{m.batch, 3, 24})), 2))
		},
		"the mean across and then down":    func(m *model) *G.Node { return must(G.Mean(must(G.Mean(m.featureMaps(), 3)), 2)) },
		"the maximum across and then down": func(m *model) *G.Node { return must(G.Max(must(G.Max(m.featureMaps(), 3)), 2)) },
		"a broadcast down the image": func(m *model) *G.Node {
			return must(G.BroadcastHadamardProd(m.featureMaps(), m.param("columns", 1, 3, 1, 4), nil, []byte{0, 2}))
		},
		"Log2 and InverseSqrt": func(m *model) *G.Node {
			return must(G.Log2(must(G.InverseSqrt(must(G.Sigmoid(m.featureMaps()))))))
		},
		"attention with transposed operands": func(m *model) *G.Node {
			x := must(G.Reshape(m.featureMaps(), tensor.Shape{m.batch, 9, 8}))
			weights := must(G.SoftMax(must(G.BatchedMatMul(x, must(G.Tanh(x)), false, true))))
			return must(G.BatchedMatMul(weights, x, true, false))
		},
	} {
		t.Run(name, func(t *testing.T) {
			cost := func(m *model) *G.Node { return m.score(layer(m)) }
			compiled := objective[float64](t, build(G.Float64, 4, 7, cost), false)
			evaluator, reason := compiled.Evaluator()
			require.Equal(t, "compiled", evaluator, reason)
			x := compiled.InitialWeights()
			loss, _ := eval(t, compiled, x, count(7))
			assert.InDelta(t, plainCost(t, build(G.Float64, 7, 7, cost)), loss, 1e-7)
			assertSlopes(t, compiled, x, count(7))
			assertSameTerms(t, compiled, objective[float64](t, build(G.Float64, 5, 7, cost), true).Fork(), x)
		})
	}
}

func TestDropoutOnFeatureMapsHasTheTapesMasks(t *testing.T) {
	cost := func(m *model) *G.Node { return m.score(must(G.Dropout(must(G.Rectify(m.featureMaps())), 0.3))) }
	compiled := objective[float64](t, build(G.Float64, 4, 7, cost), false)
	evaluator, reason := compiled.Evaluator()
	require.Equal(t, "compiled", evaluator, reason)
	assertSameTerms(t, compiled, objective[float64](t, build(G.Float64, 5, 7, cost), true), compiled.InitialWeights())
}

// sentences returns length words for each row, end to end, with data that has a row for each sentence.
func (m *model) sentences(length, words int) *G.Node {
	n, values := G.NewVector(m.graph, G.Int, G.WithName("words"), G.WithShape(m.batch*length)), make([]int, m.rows*length)
	for i := range values {
		values[i] = m.random.IntN(words)
	}
	m.data[n] = tensor.New(tensor.WithShape(m.rows, length), tensor.WithBacking(values))
	return n
}

func TestLookUpsCompileAndAreRightOnBothEvaluators(t *testing.T) {
	for name, layer := range map[string]func(m *model) *G.Node{
		"a vector of biases": func(m *model) *G.Node { return must(G.ByIndices(m.param("table", 30), m.indices("word", 30), 0)) },
		"a column of biases": func(m *model) *G.Node { return must(G.ByIndices(m.param("table", 30, 1), m.indices("word", 30), 0)) },
		"a word in each column": func(m *model) *G.Node {
			return must(G.Transpose(must(G.ByIndices(m.param("table", 3, 30), m.indices("word", 30), 1))))
		},
		"sentences": func(m *model) *G.Node { return must(G.ByIndices(m.param("table", 30, 2), m.sentences(3, 30), 0)) },
		"dropout on words as wide as the batch": func(m *model) *G.Node {
			return must(G.Dropout(must(G.ByIndices(m.param("table", 30, 4), m.sentences(3, 30), 0)), 0.3))
		},
	} {
		t.Run(name, func(t *testing.T) {
			cost := func(m *model) *G.Node { return m.score(must(G.Tanh(layer(m)))) }
			compiled := objective[float64](t, build(G.Float64, 4, 7, cost), false)
			evaluator, reason := compiled.Evaluator()
			require.Equal(t, "compiled", evaluator, reason)
			require.Equal(t, 7, compiled.Len())
			x := compiled.InitialWeights()
			assertSlopes(t, compiled, x, count(7))
			assertSameTerms(t, compiled, objective[float64](t, build(G.Float64, 5, 7, cost), true), x)
		})
	}
}

func TestBatchNormInEvaluationModeFollowsItsRunningStatistics(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		var op *G.BatchNormOp
		m := build(G.Float64, 4, 7, func(m *model) (z *G.Node) {
			z, op = m.batchNorm(must(G.Mul(m.input("x", 2, 1, 3), m.param("w"))))
			require.NoError(t, op.SetTraining(false))
			return must(G.Mean(must(G.Ravel(must(G.Square(z))))))
		})
		o := objective[float64](t, m, onTape)
		evaluator, reason := o.Evaluator()
		require.Equal(t, onTape, evaluator == "tape", reason)
		require.Equal(t, 7, o.Len())

		mean, variance := []float64{0.5, -1}, []float64{4, 0.25}
		require.NoError(t, op.SetStats(tensor.New(tensor.WithBacking(mean)), tensor.New(tensor.WithBacking(variance))))
		require.True(t, o.Refresh(1))
		w, want := o.InitialWeights(), 0.0
		for i, x := range m.data[m.named("x")].Data().([]float64) {
			c := i / 3 % 2
			want += math.Pow((w[0]*x-mean[c])/math.Sqrt(variance[c]+1e-3)*w[1+c]+w[3+c], 2) / (7 * 6)
		}
		loss, _ := eval(t, o, w, count(7))
		assert.InDelta(t, want, loss, 1e-12)
		assertSlopes(t, o, w, count(7))
	})
}

func TestRunningStatisticsAreTheMeansOverTheBatches(t *testing.T) {
	const batches, batch, channels, pixels = 3, 4, 2, 6
	onBoth(t, func(t *testing.T, onTape bool) {
		var op *G.BatchNormOp
		m := build(G.Float64, batch, batches*batch, func(m *model) (z *G.Node) {
			z, op = m.batchNorm(must(G.Mul(m.input("x", channels, 2, 3), m.param("w"))))
			return m.score(z)
		})
		data := m.data[m.named("x")].Data().([]float64)
		for node, all := range m.data {
			m.data[node] = reshaped(all, append([]int{batches}, node.Shape()...)...)
		}
		o := objective[float64](t, m, onTape)
		evaluator, reason := o.Evaluator()
		require.Equal(t, onTape, evaluator == "tape", reason)
		x := o.InitialWeights()
		x[0] = 2
		require.NoError(t, engine.CapabilitiesOf[float64](o).SetStatistics(x))

		means, variances := make([]float64, channels), make([]float64, channels)
		for group := range batches * channels {
			var sum, squares float64
			for i := range batch * pixels {
				v := 2 * data[((group/channels*batch+i/pixels)*channels+group%channels)*pixels+i%pixels]
				sum, squares = sum+v, squares+v*v
			}
			const n = batch * pixels
			means[group%channels] += sum / n / batches
			variances[group%channels] += (squares - sum*sum/n) / (n - 1) / batches
		}
		mean, variance := op.Stats()
		assert.InDeltaSlice(t, means, mean.Data(), 1e-12)
		assert.InDeltaSlice(t, variances, variance.Data(), 1e-12)
	})
}

// In float32 the evaluators put some units on different sides of a kink, and the
// gradient of a bias before a BatchNorm is nothing but rounding.
func TestStartUpCheckAllowsForTheRoundingOfBatchNorm(t *testing.T) {
	m := build(G.Float32, 32, 32, func(m *model) *G.Node {
		x := m.input("x", 1, 50, 50)
		for i, v := range m.data[x].Data().([]float32) {
			m.data[x].Data().([]float32)[i] = max(v-1, 0) // mostly background
		}
		maps := must(G.Conv2d(x, m.param("filters", 4, 1, 3, 3), tensor.Shape{3, 3}, nil, []int{1, 1}, nil))
		z, _ := m.batchNorm(must(G.BroadcastAdd(maps, m.param("bias", 1, 4, 1, 1), nil, []byte{0, 2, 3})))
		return m.score(must(G.MaxPool2D(must(G.Rectify(z)), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2})))
	})
	evaluator, reason := objective[float32](t, m, false).Evaluator()
	assert.Equal(t, "compiled", evaluator, reason)
}
