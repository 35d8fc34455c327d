package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

func TestBadInputIsNamedAndLeavesTheWeightsAlone(t *testing.T) {
	set := func(name string, all func(*model) tensor.Tensor) func(*model) {
		return func(m *model) { m.data[m.named(name)] = all(m) }
	}
	add := func(term func(*model) *G.Node) func(*model) {
		return func(m *model) { m.cost = must(G.Add(m.cost, must(G.Mean(term(m))))) }
	}
	for want, spoil := range map[string]func(*model){
		`input "x": its shape (9, 2) does not fit`:     set("x", func(m *model) tensor.Tensor { return m.normal(9, 2) }),
		`"y" has shape (4) and data of shape (8)`:      set("y", func(m *model) tensor.Tensor { return m.normal(8) }),
		`input "y": it is float32`:                     set("y", func(*model) tensor.Tensor { return tensor.Ones(G.Float32, 9) }),
		`input "x": it is empty`:                       set("x", func(*model) tensor.Tensor { return tensor.New(tensor.Of(G.Float64), tensor.WithShape(0, 3)) }),
		`input "y": it is empty`:                       set("y", func(*model) tensor.Tensor { return (*tensor.Dense)(nil) }),
		`"w", which is also a parameter`:               set("w", func(m *model) tensor.Tensor { return m.normal(9, 3) }),
		`input "y" has no data`:                        func(m *model) { delete(m.data, m.named("y")) },
		`input "x": row 7, column 1 (counting from 0)`: func(m *model) { m.data[m.named("x")].Data().([]float64)[22] = math.NaN() },
		`input "y": row 8, column 0 (counting from 0)`: func(m *model) { m.data[m.named("y")].Data().([]float64)[8] = math.Inf(1) },
		`not in the cost's graph`:                      func(m *model) { m.data[build(G.Float64, 4, 9, regression).params[0]] = m.normal(9) },
		`which is not an input node`:                   func(m *model) { m.data[m.cost] = m.normal(9) },
		`does not depend on parameter "idle"`:          func(m *model) { m.param("idle", 2) },
		`(unnamed, shape (2))`:                         func(m *model) { m.param("", 2) },
		`parameter "w" is listed twice`:                func(m *model) { m.params = append(m.params, m.params[0]) },
		`parameter 1 is nil`:                           func(m *model) { m.params = append(m.params, nil) },
		`no parameters`:                                func(m *model) { m.params = nil },
		`the cost is nil`:                              func(m *model) { m.cost = nil },
		`reduce it to a scalar`:                        func(m *model) { m.cost = must(G.Square(m.params[0])) },
		`parameter "v" only through ops with no grad`:  add(func(m *model) *G.Node { return must(G.Sign(m.param("v", 2))) }),
		`parameter "v": it has no value`: add(func(m *model) *G.Node {
			m.params = append(m.params, m.node("v", 2))
			return m.params[1]
		}),
		`parameter "v": row 1`: add(func(m *model) *G.Node {
			m.param("v", 2).Value().Data().([]float64)[1] = math.NaN()
			return m.params[1]
		}),
		`a probability from 0 to 1`: add(func(m *model) *G.Node { return G.BinomialRandomNode(m.graph, G.Float64, 1, 2, 2) }),
		`input "word": row 5 (counting from 0) has the index 3`: add(func(m *model) *G.Node {
			words := m.indices("word", 3)
			m.data[words].Data().([]int)[5] = 3
			return must(G.ByIndices(m.param("table", 3, 2), words, 0))
		}),
		`the gradient of node "a ⊗ b`: add(func(m *model) *G.Node { return must(G.OuterProd(m.param("a", 2), m.param("b", 3))) }),
	} {
		t.Run(want, func(t *testing.T) {
			m := build(G.Float64, 4, 9, regression)
			weights := m.params[0].Value().Data().([]float64)
			before := slices.Clone(weights)
			spoil(m)
			_, err := autodiff.New[float64](m.cost, m.params, m.config(false))
			assert.ErrorContains(t, err, want)
			assert.Equal(t, before, weights)
		})
	}
}

func TestNaNInHeldValuesNamesTheRow(t *testing.T) {
	m := build(G.Float64, 4, 4, regression).hold(t)
	m.named("x").Value().Data().([]float64)[7] = math.NaN()
	_, err := autodiff.New[float64](m.cost, m.params, autodiff.Config{})
	assert.ErrorContains(t, err, `input "x": row 2, column 1`)
}

func TestBadCallsAreErrors(t *testing.T) {
	m := build(G.Float64, 4, 9, regression)
	_, err := autodiff.New[float32](m.cost, m.params, m.config(false))
	assert.ErrorContains(t, err, "the cost is float64")

	o := objective[float64](t, m, false)
	x, failure := o.InitialWeights(), func(_ float64, err error) error { return err }
	assert.ErrorContains(t, failure(o.Eval(nil, x[:2], count(1))), "x has 2 values")
	assert.ErrorContains(t, failure(o.Eval(x[:1], x, count(1))), "room for 1")
	assert.ErrorContains(t, failure(o.Eval(nil, x, nil)), "no rows")
	assert.ErrorContains(t, failure(o.Eval(nil, x, []int{9})), "no row 9")
	assert.ErrorContains(t, o.WriteWeights(nil), "x has 0 values")
}

func TestOpThatPanicsOnTheTapeIsAnError(t *testing.T) {
	o := objective[float64](t, build(G.Float64, 4, 9, func(m *model) *G.Node {
		return must(G.Mean(must(G.ApplyOp(cube{slope: 3, limit: 100}, m.param("w", 2)))))
	}), false)
	_, err := o.Eval(nil, []float64{1, 101}, count(1))
	require.ErrorContains(t, err, "too large to cube")
	assert.ErrorContains(t, err, "MyCube")
	loss, _ := eval(t, o, []float64{1, 3}, count(1))
	assert.Equal(t, 14.0, loss)
}

func TestAnObjectiveThatNewDidNotMakeSaysSo(t *testing.T) {
	for _, o := range []*autodiff.Objective[float64]{nil, {}} {
		x := []float64{1}
		_, evalErr := o.Eval(nil, x, []int{0})
		_, lipschitzErr := o.Lipschitz(t.Context(), 0)
		for _, err := range []error{evalErr, lipschitzErr, o.ReadWeights(x), o.WriteWeights(x), o.SetData(nil)} {
			assert.ErrorContains(t, err, "make one with New")
		}
		name, _ := o.Evaluator()
		assert.Empty(t, name)
		assert.Equal(t, []int{0, 0, 0, 1}, []int{o.Len(), len(o.Blocks()), len(o.InitialWeights()), o.BatchSize()})
		assert.Nil(t, o.Fork())
		assert.False(t, o.Refresh(1))
	}
}
