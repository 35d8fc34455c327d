package autodiff_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

// Sequences have so many steps, of so many numbers.
const steps, wide = 4, 3

func shaped(n *G.Node, shape ...int) *G.Node { return must(G.Reshape(n, shape)) }

// held returns an input without data that holds values.
func (m *model) held(name string, values any, shape ...int) *G.Node {
	return G.NodeFromAny(m.graph, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values)), G.WithName(name))
}

// causal returns so many copies of the mask that hides later steps.
func causal(copies int) []float64 {
	mask := make([]float64, steps*steps)
	for i := range mask {
		if i%steps > i/steps {
			mask[i] = math.Inf(-1)
		}
	}
	return slices.Repeat(mask, copies)
}

// attention returns the cost of a block whose scores, flattened, go through masked.
func attention(masked func(m *model, scores *G.Node) *G.Node) func(*model) *G.Node {
	return func(m *model) *G.Node {
		x := m.input("x", steps, wide)
		queries := shaped(must(G.Mul(shaped(x, m.batch*steps, wide), m.param("w", wide, wide))), m.batch, steps, wide)
		scores := shaped(must(G.BatchedMatMul(queries, must(G.Transpose(x, 0, 2, 1)))), m.batch*steps, steps)
		shares := shaped(must(G.SoftMax(masked(m, scores))), m.batch, steps, steps)
		return mse(must(G.BatchedMatMul(shares, x)), m.input("y", steps, wide))
	}
}

// positioned returns the cost of sequences to whose steps, end to end, a table's positions are added.
func positioned(positions func(m *model, table *G.Node) *G.Node) func(*model) *G.Node {
	return func(m *model) *G.Node {
		at := positions(m, m.param("positions", steps, wide))
		return mse(must(G.Tanh(must(G.Add(shaped(m.input("x", steps, wide), at.Shape()...), at)))), shaped(m.input("y", steps, wide), at.Shape()...))
	}
}

func tiledLookup(m *model, table *G.Node) *G.Node {
	return must(G.ByIndices(table, m.held("places", slices.Repeat(count(steps), m.batch), m.batch*steps), 0))
}

// overBatch broadcasts a matrix over the rows, and lays them end to end.
func (m *model) overBatch(n *G.Node) *G.Node {
	rows, cols := n.Shape()[0], n.Shape()[1]
	copies, _, err := G.Broadcast(shaped(n, 1, rows, cols), m.node("like", m.batch, rows, cols), G.NewBroadcastPattern([]byte{0}, nil))
	if err == nil {
		err = G.Let(m.named("like"), m.normal(m.batch, rows, cols))
	}
	return shaped(must(copies, err), m.batch*rows, cols)
}

// eachStep returns an input for each step.
func (m *model) eachStep(name string) (inputs G.Nodes) {
	for i := range steps {
		inputs = append(inputs, m.input(fmt.Sprint(name, i), wide))
	}
	return inputs
}

// timeMajor returns an input whose second axis has the rows, with its first two merged.
func (m *model) timeMajor(name string) *G.Node {
	n := m.node(name, steps, m.batch, wide)
	m.data[n] = m.normal(steps, m.rows, wide)
	return shaped(n, steps*m.batch, wide)
}

// recur returns the states of an RNN that starts from zeros, concatenated along the batch.
func (m *model) recur(inputs G.Nodes) *G.Node {
	state, u := m.held("start", make([]float64, m.batch*wide), m.batch, wide), m.param("u", wide, wide)
	var states G.Nodes
	for _, x := range inputs {
		state = must(G.Tanh(must(G.Add(must(G.Mul(state, u)), x))))
		states = append(states, state)
	}
	return must(G.Concat(0, states...))
}

func TestSequencesCompileOnRows(t *testing.T) {
	for name, cost := range map[string]func(*model) *G.Node{
		"positions looked up": positioned(tiledLookup),
		"positions looked up and reshaped": positioned(func(m *model, table *G.Node) *G.Node {
			return shaped(tiledLookup(m, table), m.batch, steps, wide)
		}),
		"positions that are a constant": positioned(func(m *model, table *G.Node) *G.Node {
			return must(G.ByIndices(table, m.graph.AddNode(G.NewConstant(tensor.New(tensor.WithBacking(slices.Repeat(count(steps), m.batch))))), 0))
		}),
		"positions broadcast": positioned((*model).overBatch),
		"positions concatenated": positioned(func(m *model, table *G.Node) *G.Node {
			return must(G.Concat(0, slices.Repeat(G.Nodes{table}, m.batch)...))
		}),
		"a tiled mask": attention(func(m *model, scores *G.Node) *G.Node {
			return must(G.Add(scores, m.held("mask", causal(m.batch), m.batch*steps, steps)))
		}),
		"a mask for each row": attention(func(m *model, scores *G.Node) *G.Node {
			return must(G.Add(shaped(scores, m.batch, steps, steps), m.held("mask", causal(m.batch), m.batch, steps, steps)))
		}),
		"a broadcast mask": attention(func(m *model, scores *G.Node) *G.Node {
			return must(G.Mul(must(G.Add(scores, m.overBatch(m.held("mask", causal(1), steps, steps)))), G.NewConstant(0.5)))
		}),
		"a mask that is data": attention(padded),
		"outputs and labels concatenated": func(m *model) *G.Node {
			outputs := must(G.BroadcastAdd(must(G.Mul(m.recur(m.eachStep("x")), m.param("v", wide, wide))), m.param("b", 1, wide), nil, []byte{0}))
			return must(G.Mean(must(G.HadamardProd(must(G.LogSoftMax(outputs)), must(G.Concat(0, m.eachStep("y")...))))))
		},
		"time-major labels": func(m *model) *G.Node { return mse(m.recur(m.eachStep("x")), m.timeMajor("y")) },
		"labels transposed to match": func(m *model) *G.Node {
			return mse(m.recur(m.eachStep("x")), shaped(must(G.Transpose(m.input("y", steps, wide), 1, 0, 2)), steps*m.batch, wide))
		},
		"outputs transposed to match": func(m *model) *G.Node {
			return mse(must(G.Transpose(shaped(m.recur(m.eachStep("x")), steps, m.batch, wide), 1, 0, 2)), m.input("y", steps, wide))
		},
		"steps sliced from one product, and dropout": func(m *model) *G.Node {
			var inputs G.Nodes
			all := must(G.Mul(must(G.Concat(0, m.eachStep("x")...)), m.param("w", wide, wide)))
			for i := range steps {
				inputs = append(inputs, must(G.Slice(all, G.S(i*m.batch, (i+1)*m.batch))))
			}
			return mse(must(G.Dropout(m.recur(inputs), 0.3)), m.timeMajor("y"))
		},
	} {
		for _, batch := range []int{2, steps, 5} {
			t.Run(fmt.Sprint(name, "/", batch), func(t *testing.T) {
				m := build(G.Float64, batch, 11, cost)
				o, reference := objective[float64](t, m, false), objective[float64](t, m, true)
				evaluator, reason := o.Evaluator()
				require.Equal(t, "compiled", evaluator, reason)
				require.Equal(t, m.rows, o.Len())
				x, rows := o.InitialWeights(), []int{7, 0, 3}
				loss, grad := eval(t, o, x, rows)
				wantLoss, wantGrad := eval(t, reference, x, rows)
				assert.InDelta(t, wantLoss, loss, 1e-9)
				assert.InDeltaSlice(t, wantGrad, grad, 1e-9)
				assertSlopes(t, o, x, rows)
			})
		}
	}
}

// padded hides the last step of every other row, by a mask that is data.
func padded(m *model, scores *G.Node) *G.Node {
	mask := m.input("padding", steps, steps)
	values := m.data[mask].Data().([]float64)
	for i := range values {
		if values[i] = 0; i/(steps*steps)%2 == 0 && i%steps == steps-1 {
			values[i] = math.Inf(-1)
		}
	}
	return must(G.Add(scores, shaped(mask, m.batch*steps, steps)))
}

func TestInfinitiesThatSpoilTheCostAreNamed(t *testing.T) {
	const row = 5
	for want, spoil := range map[string]func(x, padding []float64){
		`"padding": row 5, column 0 (counting from 0) is -Inf`: func(_, padding []float64) {
			copy(padding[row*steps*steps:], slices.Repeat([]float64{math.Inf(-1)}, steps))
		},
		`"padding": row 5, column 1 (counting from 0) is +Inf`: func(_, padding []float64) { padding[row*steps*steps+1] = math.Inf(1) },
		`"padding": row 5, column 2 (counting from 0) is NaN`:  func(_, padding []float64) { padding[row*steps*steps+2] = math.NaN() },
		`"x": row 5, column 0 (counting from 0) is -Inf`:       func(x, _ []float64) { x[row*steps*wide] = math.Inf(-1) },
	} {
		onBoth(t, func(t *testing.T, onTape bool) {
			m := build(G.Float64, 2, 11, attention(padded))
			o := objective[float64](t, m, onTape)
			for n, all := range m.data {
				m.data[n] = all.Clone().(tensor.Tensor)
			}
			spoil(m.data[m.named("x")].Data().([]float64), m.data[m.named("padding")].Data().([]float64))
			_, err := autodiff.New[float64](m.cost, m.params, m.config(onTape))
			assert.ErrorContains(t, err, want)
			assert.ErrorContains(t, o.SetData(m.data), want)
			assert.False(t, o.Refresh(0), "the rows that were refused are in use")
			assertSlopes(t, o, o.InitialWeights(), []int{row})
		})
	}
}

func TestAConstantThatComesToMaskEverythingIsNamed(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		mask := causal(1)
		m := build(G.Float64, 2, 11, attention(func(m *model, scores *G.Node) *G.Node {
			return must(G.Add(scores, m.overBatch(m.held("mask", mask, steps, steps))))
		}))
		o := objective[float64](t, m, onTape)
		mask[0] = math.Inf(-1)
		o.Refresh(0)
		_, err := o.Eval(nil, o.InitialWeights(), []int{0})
		assert.ErrorContains(t, err, `"mask": row 0, column 0`)
	})
}
