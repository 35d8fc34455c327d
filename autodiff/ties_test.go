package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// With every weight equal, everything ties. Raising them all by one raises each
// result by one, so the gradient of the mean must add up to 1.
func TestTiesShareTheGradient(t *testing.T) {
	along := func(axes ...int) func(*G.Node) *G.Node {
		return func(z *G.Node) *G.Node { return must(G.Max(must(G.Reshape(z, tensor.Shape{2, 4, 4})), axes...)) }
	}
	pool := func(size, stride int) func(*G.Node) *G.Node {
		return func(z *G.Node) *G.Node {
			return must(G.MaxPool2D(z, tensor.Shape{size, size}, []int{0, 0}, []int{stride, stride}))
		}
	}
	for name, op := range map[string]func(*G.Node) *G.Node{
		"inner axis": along(1), "last axis": along(2), "two axes": along(1, 2), "all axes": along(),
		"pooling": pool(2, 2), "overlapping pooling": pool(3, 1),
		"MaxBetween": func(z *G.Node) *G.Node { return must(G.MaxBetween(z, must(G.Transpose(z, 0, 1, 3, 2)))) },
		"MinBetween": func(z *G.Node) *G.Node { return must(G.MinBetween(z, must(G.Transpose(z, 0, 1, 3, 2)))) },
	} {
		t.Run(name, func(t *testing.T) {
			var grads [2][]float64
			for i, evaluator := range []string{"compiled", "tape"} {
				m := build(G.Float64, 2, 2, func(m *model) *G.Node { return must(G.Mean(op(m.param("w", 2, 1, 4, 4)))) })
				o := objective[float64](t, m, evaluator == "tape")
				got, reason := o.Evaluator()
				require.Equal(t, evaluator, got, reason)
				_, grads[i] = eval(t, o, make([]float64, 32), []int{0})
				assert.InDelta(t, 1, kernel.Sum(grads[i]), 1e-12, evaluator)
				assertSlopes(t, o, o.InitialWeights(), []int{0})
			}
			assert.InDeltaSlice(t, grads[0], grads[1], 1e-12)
		})
	}
}

func TestMaxOverRepeatedWords(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		var top *G.Node
		m := build(G.Float64, 2, 4, func(m *model) *G.Node {
			words := G.NewVector(m.graph, G.Int, G.WithName("words"), G.WithShape(2*3))
			m.data[words] = tensor.New(tensor.WithShape(4, 3), tensor.WithBacking([]int{2, 2, 2, 0, 1, 0, 1, 1, 2, 0, 2, 2}))
			top = must(G.Max(must(G.Reshape(must(G.ByIndices(m.param("table", 3, 5), words, 0)), tensor.Shape{2, 3, 5})), 1))
			return mse(top, m.input("y", 5))
		})
		o := objective[float64](t, m, onTape)
		assertSlopes(t, o, o.InitialWeights(), count(4))
		assert.True(t, tape.Mends(top), "Step's audit would trust Gorgonia's gradient")
	})
}
