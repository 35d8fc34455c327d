package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// noisy are costs with random nodes. One batch size is also the width of a layer.
var noisy = map[string]func(*model) *G.Node{
	"variational autoencoder": func(m *model) *G.Node {
		x := m.input("x", 3)
		mean, spread := must(G.Mul(x, m.param("mean", 3, 4))), must(G.Exp(must(G.Mul(x, m.param("spread", 3, 4)))))
		code := must(G.Add(mean, must(G.HadamardProd(spread, G.GaussianRandomNode(m.graph, m.dtype, 0, 1, m.batch, 4)))))
		return mse(must(G.Mul(code, m.param("decoder", 4, 3))), x)
	},
	"generator with dropout": func(m *model) *G.Node {
		hidden := must(G.Mul(G.UniformRandomNode(m.graph, m.dtype, -1, 1, m.batch, 4), m.param("w", 4, 4)))
		return mse(must(G.Dropout(hidden, 0.3)), m.input("y", 4))
	},
	"noise on the weights": func(m *model) *G.Node {
		w := must(G.Add(m.param("w", 4, 2), must(G.Tanh(G.GaussianRandomNode(m.graph, m.dtype, 0, 1, 4, 2)))))
		return mse(must(G.Mul(m.input("x", 4), w)), m.input("y", 2))
	},
	"noise shared by the rows": func(m *model) *G.Node {
		x := must(G.BroadcastAdd(m.input("x", 4), G.GaussianRandomNode(m.graph, m.dtype, 0, 1, 1, 4), nil, []byte{0}))
		return mse(must(G.Mul(must(G.Mul(x, m.param("w", 4))), G.UniformRandomNode(m.graph, m.dtype, 1, 2))), m.input("y"))
	},
	"counts on merged rows": func(m *model) *G.Node {
		steps := must(G.Reshape(m.input("x", 2, 3), tensor.Shape{2 * m.batch, 3}))
		steps = must(G.HadamardProd(steps, G.BinomialRandomNode(m.graph, m.dtype, 3, 0.4, 2*m.batch, 3)))
		return must(G.Mean(must(G.Square(must(G.Mul(steps, m.param("w", 3)))))))
	},
}

func TestNoiseFollowsTheKeyAndTheRowOnBothEvaluators(t *testing.T) {
	for name, cost := range noisy {
		t.Run(name, func(t *testing.T) {
			onTape, compiled := objective[float64](t, build(G.Float64, 4, 11, cost), true), objective[float64](t, build(G.Float64, 5, 11, cost), false)
			evaluator, reason := compiled.Evaluator()
			require.Equal(t, "compiled", evaluator, reason)
			x, fork, losses := onTape.InitialWeights(), onTape.Fork(), map[float64]bool{}
			for _, key := range []uint64{1, 2, 1} {
				assert.True(t, onTape.Refresh(key))
				compiled.Refresh(key)
				assertSameTerms(t, compiled, fork, x)
				assertSlopes(t, compiled, x, count(11))
				loss, _ := eval(t, onTape, x, count(11))
				losses[loss] = true
				proximal, err := engine.CapabilitiesOf[float64](onTape).EvalProximal(nil, x, count(11), x, make([]float64, len(x))[:len(onTape.Blocks())])
				require.NoError(t, err)
				assert.InDelta(t, loss, proximal, 1e-12)
			}
			assert.Len(t, losses, 2)
		})
	}
}

func TestNoiseHasTheMomentsAskedFor(t *testing.T) {
	for name, c := range map[string]struct {
		node           func(*G.ExprGraph, tensor.Dtype, float64, float64, ...int) *G.Node
		a, b           float64
		mean, variance float64
	}{
		"uniform":     {G.UniformRandomNode, 1, 4, 2.5, 0.75},
		"Gaussian":    {G.GaussianRandomNode, -1, 2, -1, 4},
		"few trials":  {G.BinomialRandomNode, 5.7, 0.2, 1, 0.8},
		"many trials": {G.BinomialRandomNode, 100, 0.7, 70, 21},
	} {
		// The mean of (noise − w)² is least at the mean, where it is the variance.
		const rows = 5000
		m := build(G.Float64, 4, rows, func(m *model) *G.Node {
			zero := must(G.Mul(m.input("x", 8), G.NewConstant(0.0)))
			return mse(must(G.Add(c.node(m.graph, m.dtype, c.a, c.b, m.batch, 8), zero)), m.param("w"))
		})
		loss, grad := eval(t, objective[float64](t, m, false), []float64{c.mean}, count(rows))
		assert.InEpsilon(t, c.variance, loss, 0.03, name)
		assert.Less(t, grad[0]*grad[0]/4, 16*c.variance/(8*rows), name)
	}
}

func TestInferenceHoldsTheNoiseStill(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 4, 11, noisy["variational autoencoder"])
		o, err := autodiff.New[float64](m.cost, m.params, autodiff.Config{Data: m.data, Tape: onTape, Inference: true})
		require.NoError(t, err)
		before, _ := eval(t, o, o.InitialWeights(), count(11))
		assert.False(t, o.Refresh(5))
		after, _ := eval(t, o, o.InitialWeights(), count(11))
		assert.Equal(t, before, after)
	})
}
