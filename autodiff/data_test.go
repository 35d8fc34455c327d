package autodiff_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func reshaped(t tensor.Tensor, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(t.Data()))
}

func view(t *testing.T, of tensor.Tensor, slices ...tensor.Slice) tensor.Tensor {
	v, err := of.Slice(slices...)
	require.NoError(t, err)
	return v
}

func permuted(t *testing.T, of tensor.Tensor, axes ...int) tensor.Tensor {
	p, err := tensor.Transpose(of, axes...)
	require.NoError(t, err)
	return p
}

// assertSameTerms checks that two objectives have the same term for every row.
func assertSameTerms(t *testing.T, want, got catalyst.Objective[float64], x []float64) {
	t.Helper()
	require.Equal(t, want.Len(), got.Len())
	for _, rows := range [][]int{{0}, {want.Len() - 1, 1}, count(want.Len())} {
		wantLoss, wantGrad := eval(t, want, x, rows)
		loss, grad := eval(t, got, x, rows)
		assert.InDelta(t, wantLoss, loss, 1e-12)
		assert.InDeltaSlice(t, wantGrad, grad, 1e-12)
	}
}

func TestRowsAreFoundInEveryForm(t *testing.T) {
	base := build(G.Float64, 4, 12, regression)
	want, x, y := objective[float64](t, base, true), base.data[base.named("x")], base.data[base.named("y")]
	table, err := tensor.Concat(1, x, reshaped(y, 12, 1))
	require.NoError(t, err)
	lazy := permuted(t, x)
	require.NoError(t, lazy.T())

	type form struct {
		xNode, yNode []int
		x, y         tensor.Tensor
	}
	for name, f := range map[string]form{
		"stack":                  {[]int{4, 3}, []int{4}, reshaped(x, 3, 4, 3), reshaped(y, 3, 4)},
		"labels as a column":     {[]int{4, 3}, []int{4}, x, reshaped(y, 12, 1)},
		"column views":           {[]int{4, 3}, []int{4}, view(t, table, nil, G.S(0, 3)), view(t, table, nil, G.S(3))},
		"lazy transpose":         {[]int{4, 3}, []int{4}, lazy, y},
		"one sample":             {[]int{3}, nil, x, y},
		"rows as columns":        {[]int{3, 4}, []int{4}, permuted(t, x), y},
		"rows first for columns": {[]int{3, 4}, []int{4}, x, y},
		"stack of columns":       {[]int{3, 4}, []int{4}, permuted(t, reshaped(x, 3, 4, 3), 0, 2, 1), reshaped(y, 3, 4)},
		"square stack":           {[]int{3, 3}, []int{3}, permuted(t, reshaped(x, 4, 3, 3), 0, 2, 1), reshaped(y, 4, 3)},
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, onTape bool) {
				m := build(G.Float64, 0, 0, func(m *model) *G.Node {
					xNode, yNode, w := m.node("x", f.xNode...), m.node("y", f.yNode...), m.param("w", 3)
					m.data[xNode], m.data[yNode] = f.x, f.y
					switch f.xNode[0] {
					case 4:
						return mse(must(G.Mul(xNode, w)), yNode)
					default:
						return mse(must(G.Mul(w, xNode)), yNode)
					}
				})
				assertSameTerms(t, want, objective[float64](t, m, onTape), want.InitialWeights())
			})
		})
	}
}

func TestTimeMajorRecurrentNetMatchesBatchMajor(t *testing.T) {
	sequences := build(G.Float64, 4, 9, func(m *model) *G.Node { return m.input("x", 3, 2) })
	data := sequences.data[sequences.cost]
	rnn := func(timeMajor bool) *model {
		return build(G.Float64, 4, 9, func(m *model) *G.Node {
			shape, all := []int{4, 3, 2}, data
			if timeMajor {
				shape, all = []int{3, 4, 2}, permuted(t, data, 1, 0, 2)
			}
			x, w, h := m.node("x", shape...), m.param("w", 2, 2), m.input("start", 2)
			m.data[x] = all
			for step := range 3 {
				slices := []tensor.Slice{nil, G.S(step)}
				if timeMajor {
					slices = slices[1:]
				}
				h = must(G.Tanh(must(G.Add(must(G.Slice(x, slices...)), must(G.Mul(h, w))))))
			}
			return mse(h, m.input("y", 2))
		})
	}
	onBoth(t, func(t *testing.T, onTape bool) {
		want := objective[float64](t, rnn(false), true)
		assertSameTerms(t, want, objective[float64](t, rnn(true), onTape), want.InitialWeights())
	})
}

// hold binds the data to the inputs, as a full-batch program does.
func (m *model) hold(t testing.TB) *model {
	for node, all := range m.data {
		require.NoError(t, G.Let(node, all))
	}
	m.data = nil
	return m
}

func TestHeldValuesAreTheDataAndAreReadAgainAtRefresh(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 7, 7, graphs["frozen layer and a penalty"].cost).hold(t)
		o := objective[float64](t, m, onTape)
		assert.Equal(t, map[bool]int{true: 1, false: 7}[onTape], o.Len())
		fork := o.Fork()
		loss := func() float64 {
			loss, _ := eval(t, fork, o.InitialWeights(), count(o.Len()))
			return loss
		}
		assert.InDelta(t, plainCost(t, m), loss(), 1e-12)
		assert.False(t, o.Refresh(1))

		for name, value := range map[string]any{"lambda": 2.0, "frozen": m.normal(3, 2), "x": m.normal(7, 3)} {
			before := loss()
			require.NoError(t, G.Let(m.named(name), value))
			assert.Equal(t, before, loss(), "the sum is fixed between refreshes")
			assert.True(t, o.Refresh(2))
			assert.InDelta(t, plainCost(t, m), loss(), 1e-12, name)
		}

		require.NoError(t, G.Let(m.named("lambda"), math.NaN()))
		assert.True(t, o.Refresh(3))
		_, err := fork.Eval(nil, o.InitialWeights(), count(1))
		assert.ErrorContains(t, err, `"lambda"`)
	})
}

func TestCostWithNoDataIsOneTerm(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 0, 0, func(m *model) *G.Node {
			a := m.param("a")
			return must(G.Add(must(G.Square(a)), must(G.Mul(a, m.param("b")))))
		})
		loss, grad := eval(t, objective[float64](t, m, onTape), []float64{3, 5}, count(1))
		assert.Equal(t, 24.0, loss)
		assert.Equal(t, []float64{11, 3}, grad)
	})
}

func TestNewDataTakesEffectAtRefreshInEveryFork(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 4, 12, regression)
		x, y, whole := m.named("x"), m.named("y"), objective[float64](t, m, true)
		stack := func(k int) map[*G.Node]tensor.Tensor {
			return map[*G.Node]tensor.Tensor{
				x: view(t, reshaped(m.data[x], 3, 4, 3), G.S(0, k)),
				y: view(t, reshaped(m.data[y], 3, 4), G.S(0, k)),
			}
		}
		o, err := autodiff.New[float64](m.cost, m.params, autodiff.Config{Data: stack(1), Tape: onTape})
		require.NoError(t, err)
		fork := o.Fork()
		require.NoError(t, o.SetData(stack(3)))
		assert.Equal(t, 4, fork.Len())
		assert.True(t, o.Refresh(1))
		assertSameTerms(t, whole, fork, o.InitialWeights())

		assert.ErrorContains(t, o.SetData(map[*G.Node]tensor.Tensor{x: m.data[x]}), "same inputs")
		assert.ErrorContains(t, o.SetData(map[*G.Node]tensor.Tensor{x: stack(2)[x], y: stack(3)[y]}), "must agree")
		assert.False(t, o.Refresh(2))
	})
}

// mixers are costs in which the rows of a batch affect each other.
var mixers = map[string]struct {
	named string
	cost  func(*model) *G.Node
}{
	"RMSE": {"sqrt", func(m *model) *G.Node { return must(G.Sqrt(regression(m))) }},
	"BatchNorm": {"batchnorm", func(m *model) *G.Node {
		z, _, _, _, err := G.BatchNorm(must(G.Mul(m.input("x", 3), m.param("w", 3, 2))), m.param("γ", 1, 2), m.param("β", 1, 2), 0.9, 1e-5)
		return mse(must(z, err), m.input("y", 2))
	}},
	"centred on the batch": {"one batch", func(m *model) *G.Node {
		z := must(G.Mul(m.input("x", 3), m.param("w", 3)))
		return mse(must(G.Sub(z, must(G.Mean(z)))), m.input("y"))
	}},
	"labels with no data": {`input "y"`, func(m *model) *G.Node {
		return mse(must(G.Mul(m.input("x", 3), m.param("w", 3))), m.valued("y", m.batch))
	}},
}

func TestCostThatMixesRowsTrainsOnWholeBatchesOnly(t *testing.T) {
	for name, mixer := range mixers {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, onTape bool) {
				m := build(G.Float32, 4, 8, mixer.cost)
				_, err := autodiff.New[float32](m.cost, m.params, m.config(onTape))
				assert.ErrorIs(t, err, autodiff.ErrNotRowSum)
				assert.ErrorContains(t, err, mixer.named)

				m = build(G.Float64, 4, 4, mixer.cost)
				one := objective[float64](t, m, onTape)
				require.Equal(t, 1, one.Len())
				loss, _ := eval(t, one, one.InitialWeights(), count(1))
				assert.InDelta(t, plainCost(t, m), loss, 1e-12)

				for node, all := range m.data {
					both, err := tensor.Concat(0, m.normal(all.Shape()...), all)
					require.NoError(t, err)
					m.data[node] = reshaped(both, append([]int{2}, all.Shape()...)...)
				}
				stack := objective[float64](t, m, onTape)
				require.Equal(t, 2, stack.Len())
				second, _ := eval(t, stack, one.InitialWeights(), []int{1})
				assert.InDelta(t, loss, second, 1e-12)
				assertSlopes(t, stack, one.InitialWeights(), count(2))
			})
		})
	}
}
