package autodiff_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
)

func TestAnchorsShiftJustWhatTheCostIgnores(t *testing.T) {
	const n = 4 // every axis is as long as the classes
	layer := func(m *model) *G.Node {
		return must(G.BroadcastAdd(must(G.Mul(m.input("x", n), m.param("w", n, n))), m.param("b", 1, n), nil, []byte{0}))
	}
	after := func(op func(m *model, z *G.Node) (*G.Node, error)) func(*model) *G.Node {
		return func(m *model) *G.Node { return must(G.SoftMax(must(op(m, layer(m))))) }
	}
	for name, c := range map[string]struct {
		shifted string
		shares  func(*model) *G.Node
	}{
		"plain":               {"w b", after(func(_ *model, z *G.Node) (*G.Node, error) { return z, nil })},
		"ReLU":                {"", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.Rectify(z) })},
		"abs":                 {"", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.Abs(z) })},
		"squared":             {"", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.HadamardProd(z, z) })},
		"dropout":             {"", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.Dropout(z, 0.5) })},
		"one temperature":     {"w b", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Div(z, m.param("t")) })},
		"logits that divide":  {"", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Div(m.param("t"), z) })},
		"a mask that adds":    {"w b", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Sub(z, m.input("mask", n)) })},
		"a mask that scales":  {"", after(func(m *model, z *G.Node) (*G.Node, error) { return G.HadamardProd(z, m.input("mask", n)) })},
		"a second layer":      {"v", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Mul(z, m.param("v", n, n)) })},
		"a layer used twice":  {"", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Mul(z, m.named("w")) })},
		"transposed weights":  {"v", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Mul(z, must(G.Transpose(m.param("v", n, n)))) })},
		"groups of two":       {"w b", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.Reshape(z, tensor.Shape{2 * n, 2}) })},
		"one more class":      {"", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Concat(1, z, m.input("more", 2)) })},
		"some of the classes": {"", after(func(_ *model, z *G.Node) (*G.Node, error) { return G.Slice(z, nil, G.S(0, 2)) })},
		"steps end to end":    {"w b", after(func(m *model, z *G.Node) (*G.Node, error) { return G.Concat(0, z, m.input("more", n)) })},
		"a temperature for each class": {"", after(func(m *model, z *G.Node) (*G.Node, error) {
			return G.BroadcastHadamardProd(z, m.param("t", 1, n), nil, []byte{0})
		})},
		"a temperature for each row": {"w b", after(func(m *model, z *G.Node) (*G.Node, error) {
			return G.BroadcastHadamardProd(z, m.input("t", 1), nil, []byte{1})
		})},
		"attention": {"keys", after(func(m *model, z *G.Node) (*G.Node, error) {
			return G.Mul(z, must(G.Transpose(must(G.Add(must(G.Mul(m.named("x"), m.param("k", n, n))), m.param("keys", n, n))))))
		})},
		"two softmaxes": {"w b", func(m *model) *G.Node {
			z := layer(m)
			return must(G.Add(must(G.SoftMax(z)), must(G.SoftMax(must(G.Neg(z))))))
		}},
		"softmaxes along both axes": {"", func(m *model) *G.Node {
			z := layer(m)
			return must(G.Add(must(G.SoftMax(z)), must(G.SoftMax(must(G.Transpose(z))))))
		}},
		"logits used beside the softmax": {"", func(m *model) *G.Node {
			z := layer(m)
			return must(G.Add(must(G.SoftMax(z)), z))
		}},
		"a table of logits": {"table", func(m *model) *G.Node {
			return must(G.SoftMax(must(G.ByIndices(m.param("table", n, n), m.indices("i", n), 0))))
		}},
		"tied to an embedding": {"", func(m *model) *G.Node {
			table := m.param("table", n, n)
			return must(G.SoftMax(must(G.Mul(must(G.ByIndices(table, m.indices("i", n), 0)), must(G.Transpose(table))))))
		}},
		"one sample": {"w", func(m *model) *G.Node { return must(G.SoftMax(must(G.Mul(m.param("w", n, n), m.param("x", n))))) }},
	} {
		t.Run(name, func(t *testing.T) {
			m := build(G.Float64, n, n, func(m *model) *G.Node {
				shares := c.shares(m)
				return mse(shares, m.valued("y", shares.Shape()...))
			})
			o := objective[float64](t, m, true)
			before, x := o.InitialWeights(), o.InitialWeights()
			analysis.NewAnchors[float64](m.cost, m.params).Apply(x, make([]float64, len(x)), func(int) bool { return false })
			want, _ := eval(t, o, before, count(o.Len()))
			got, _ := eval(t, o, x, count(o.Len()))
			assert.InDelta(t, want, got, 1e-12)

			var shifted []string
			for _, block := range o.Blocks() {
				if !slices.Equal(x[:block.Size()], before[:block.Size()]) {
					shifted = append(shifted, block.Name)
				}
				x, before = x[block.Size():], before[block.Size():]
			}
			assert.Equal(t, c.shifted, strings.Join(shifted, " "))
		})
	}
}

func TestAnchorsLeaveWeightsThatHaveNotMoved(t *testing.T) {
	m := build(G.Float64, 4, 4, func(m *model) *G.Node {
		return mse(must(G.SoftMax(must(G.Mul(m.input("x", 3), m.param("w", 3, 3))))), m.input("y", 3))
	})
	x := []float64{1, 2, 3, 4, 5, 9, 4, 5, 9} // none, one and all of a lane's weights have moved
	analysis.NewAnchors[float64](m.cost, m.params).Apply(x, []float64{1, 2, 3, 4, 5, 6, 7, 8, 6}, func(int) bool { return false })
	assert.Equal(t, []float64{1, 2, 3, 4, 5, 9, 0, 1, 5}, x)
}
