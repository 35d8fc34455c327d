package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// The private tape wraps every op and differentiates by itself, which must
// change nothing that Gorgonia's own Grad and machine give.
func TestPrivateTapeMatchesAPlainMachineOpByOp(t *testing.T) {
	type op = func(m *model) (*G.Node, error)
	on := func(f func(*G.Node) (*G.Node, error), shape ...int) op {
		return func(m *model) (*G.Node, error) { return f(m.param("a", shape...)) }
	}
	pool := func(f func(*G.Node, tensor.Shape, []int, []int) (*G.Node, error), pad ...int) op {
		return func(m *model) (*G.Node, error) {
			return f(m.param("a", 2, 2, 5, 4), tensor.Shape{3, 2}, pad, []int{2, 1})
		}
	}
	for name, apply := range map[string]op{
		"Mish":             on(G.Mish, 3, 2),
		"Abs":              on(G.Abs, 3, 2),
		"LeakyRelu":        on(func(n *G.Node) (*G.Node, error) { return G.LeakyRelu(n, 0.1) }, 3, 2),
		"Max":              on(func(n *G.Node) (*G.Node, error) { return G.Max(n, 1) }, 3, 4),
		"Sum in 3-D":       on(func(n *G.Node) (*G.Node, error) { return G.Sum(n, 1) }, 2, 3, 4),
		"SoftMax in 3-D":   on(func(n *G.Node) (*G.Node, error) { return G.SoftMax(n, 1) }, 2, 3, 4),
		"SoftMax, vector":  on(func(n *G.Node) (*G.Node, error) { return G.SoftMax(n) }, 4),
		"Sparsemax":        on(func(n *G.Node) (*G.Node, error) { return G.Sparsemax(n) }, 3, 4),
		"Transpose":        on(func(n *G.Node) (*G.Node, error) { return G.Transpose(n, 2, 0, 1) }, 2, 3, 4),
		"Slice of columns": on(func(n *G.Node) (*G.Node, error) { return G.Slice(n, nil, G.S(1, 3)) }, 3, 4),
		"Slice of a row":   on(func(n *G.Node) (*G.Node, error) { return G.Slice(n, G.S(1)) }, 3, 4),
		"square of itself": on(func(n *G.Node) (*G.Node, error) { return G.Mul(n, n) }, 3, 3),
		"MaxPool":          pool(G.MaxPool2D, 1, 0),
		"MaxPool, 4 pads":  pool(G.MaxPool2D, 1, 0, 0, 1),
		"Concat":           func(m *model) (*G.Node, error) { return G.Concat(1, m.param("a", 3, 2), m.param("b", 3, 4)) },
		"Pow":              func(m *model) (*G.Node, error) { return G.Pow(must(G.Exp(m.param("a", 3))), m.param("b")) },
		"BatchedMatMul":    func(m *model) (*G.Node, error) { return G.BatchedMatMul(m.param("a", 2, 3, 4), m.param("b", 2, 4, 2)) },
		"Tensordot": func(m *model) (*G.Node, error) {
			return G.Tensordot([]int{1}, []int{0}, m.param("a", 3, 4), m.param("b", 4, 2))
		},
		"integers as floats": func(m *model) (*G.Node, error) {
			return G.HadamardProd(must(G.ConvType(m.indices("counts", 5), G.Int, G.Float64)), m.param("a", m.batch))
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := build(G.Float64, 3, 3, func(m *model) *G.Node {
				result := must(apply(m))
				weighted := must(G.HadamardProd(m.valued("weights", result.Shape()...), result))
				return must(G.Sum(must(G.Ravel(weighted))))
			}).hold(t)
			o := objective[float64](t, m, true)
			loss, grad := eval(t, o, o.InitialWeights(), count(1))

			grads, err := G.Grad(m.cost, m.params...)
			require.NoError(t, err)
			assert.InDelta(t, plainCost(t, m), loss, 1e-12)
			var want []float64
			for _, g := range grads {
				flat, err := ops.Flat(g.Value())
				require.NoError(t, err)
				want = append(want, flat.([]float64)...)
			}
			assert.InDeltaSlice(t, want, grad, 1e-12)
		})
	}
}
