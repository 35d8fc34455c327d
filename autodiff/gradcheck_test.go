package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

var dtypes = []tensor.Dtype{G.Float32, G.Float64}

func TestCheckGradientNamesTheWrongOp(t *testing.T) {
	for name, broken := range map[string]struct {
		shape []int
		op    func(*G.Node) (*G.Node, error)
	}{
		"Log2":               {[]int{3, 2}, G.Log2},
		"InverseSqrt":        {[]int{3, 2}, G.InverseSqrt},
		"SoftMax of (n,1)":   {[]int{4, 1}, func(n *G.Node) (*G.Node, error) { return G.SoftMax(n) }},
		"Sum over axis 2":    {[]int{2, 3, 4, 5}, func(n *G.Node) (*G.Node, error) { return G.Sum(n, 2) }},
		"custom, out by 10%": {[]int{3, 2}, func(n *G.Node) (*G.Node, error) { return G.ApplyOp(cube{slope: 3.3}, n) }},
		"custom, zero":       {[]int{3, 2}, func(n *G.Node) (*G.Node, error) { return G.ApplyOp(cube{}, n) }},
		"AveragePool2D": {[]int{1, 1, 4, 4}, func(n *G.Node) (*G.Node, error) {
			return G.AveragePool2D(n, tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2})
		}},
	} {
		for _, dtype := range dtypes {
			t.Run(name+"/"+dtype.String(), func(t *testing.T) {
				var culprit *G.Node
				m := build(dtype, 0, 0, func(m *model) *G.Node {
					culprit = must(broken.op(must(G.Exp(m.param("w", broken.shape...)))))
					return must(G.Mean(must(G.Tanh(must(G.Ravel(culprit))))))
				})
				var wrong *autodiff.GradientError
				require.ErrorAs(t, autodiff.CheckGradient(m.cost, m.params, autodiff.Config{}), &wrong)
				assert.Same(t, culprit, wrong.Node)
				assert.ErrorContains(t, wrong, culprit.Op().String())
			})
		}
	}
}

func TestCheckGradientPassesSoundGraphs(t *testing.T) {
	for name, graph := range graphs {
		for _, dtype := range dtypes {
			for _, scale := range []float64{0, 1, 30} {
				m := build(dtype, 6, 9, graph.cost)
				for _, param := range m.params {
					if w, ok := param.Value().(*tensor.Dense); ok {
						_, err := tensor.Mul(w, m.scalar(scale), tensor.UseUnsafe())
						require.NoError(t, err)
					}
				}
				assert.NoError(t, autodiff.CheckGradient(m.cost, m.params, m.config(false)), "%s, %v, weights × %v", name, dtype, scale)
			}
		}
	}
}
