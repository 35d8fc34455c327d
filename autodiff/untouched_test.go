package autodiff_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// state prints everything that the user can see of a model.
func state(m *model, read G.Value) []string {
	lines := []string{fmt.Sprint(read.Data())}
	for _, n := range m.graph.AllNodes() {
		line := fmt.Sprint(n.Name(), n.Shape(), n.Op())
		grad, _ := n.Grad()
		for _, v := range []G.Value{n.Value(), grad, m.data[n]} {
			if v != nil {
				line += fmt.Sprint(v.Shape(), v.Data())
			}
		}
		if op, ok := n.Op().(*G.BatchNormOp); ok {
			line += fmt.Sprint(op.Stats())
		}
		lines = append(lines, line)
	}
	return lines
}

func TestUsersGraphValuesAndDataAreLeftAlone(t *testing.T) {
	costs := map[string]func(*model) *G.Node{"BatchNorm": mixers["BatchNorm"].cost, "dropout": dropped(0.5)}
	for name, graph := range graphs {
		costs[name] = graph.cost
	}
	for name, cost := range costs {
		t.Run(name, func(t *testing.T) {
			m := build(G.Float64, 4, 4, cost)
			var read G.Value
			G.Read(m.cost, &read)
			_, err := G.Grad(m.cost, m.params...)
			require.NoError(t, err)
			plainCost(t, m)
			G.NewTapeMachine(m.graph, map[bool][]G.VMOpt{true: {G.EvalMode()}}[name == "dropout"]...)
			if name == "BatchNorm" {
				plainCost(t, m)
			}
			before := state(m, read)

			for _, onTape := range []bool{true, false} {
				o := objective[float64](t, m, onTape)
				x := make([]float64, len(o.InitialWeights()))
				o.Refresh(1)
				eval(t, o, x, count(1))
				_, err := engine.CapabilitiesOf[float64](o).EvalProximal(x, o.InitialWeights(), count(1), o.InitialWeights(), make([]float64, len(m.params)))
				require.NoError(t, err)
			}
			require.NoError(t, autodiff.CheckGradient(m.cost, m.params, m.config(true)))
			proximal, err := autodiff.NewProximalGraph(m.cost, m.params)
			require.NoError(t, err)
			require.NoError(t, G.NewTapeMachine(proximal.Cost.Graph()).RunAll())
			assert.Equal(t, before, state(m, read))
		})
	}
}

func TestProximalGraphRunsOnAPlainMachine(t *testing.T) {
	m := build(G.Float64, 4, 4, graphs["reshaped labels and weights"].cost)
	_, err := G.Grad(m.cost, m.params...) // after this, a term added in place would get no gradient
	require.NoError(t, err)
	o := objective[float64](t, m, false)
	w := o.InitialWeights()
	loss, grad := eval(t, o, w, count(4))

	proximal, err := autodiff.NewProximalGraph(m.cost, m.params)
	require.NoError(t, err)
	grads, err := G.Grad(proximal.Cost, proximal.Params...)
	require.NoError(t, err)
	for node, all := range m.data {
		require.NoError(t, G.Let(proximal.Inputs[node], all))
	}
	machine := G.NewTapeMachine(proximal.Cost.Graph())
	for _, kappa := range []float64{0, 2, 5} {
		center := m.normal(6)
		require.NoError(t, G.Let(proximal.Centers[0], center))
		require.NoError(t, G.Let(proximal.Kappas[0], kappa))
		machine.Reset()
		require.NoError(t, machine.RunAll())
		want := loss
		for i, c := range center.Float64s() {
			want += kappa / 2 * (w[i] - c) * (w[i] - c)
			assert.InDelta(t, grad[i]+kappa*(w[i]-c), grads[0].Value().Data().([]float64)[i], 1e-12)
		}
		assert.InDelta(t, want, proximal.Cost.Value().Data(), 1e-12)
	}
}

func TestWeightsAreReadAndWrittenInPlace(t *testing.T) {
	backing := []float64{1, 2, 3, 4, 5, 6}
	m := build(G.Float64, 0, 0, func(m *model) *G.Node {
		columns := m.param("columns", 2, 2)
		require.NoError(t, G.Let(columns, view(t, tensor.New(tensor.WithShape(2, 3), tensor.WithBacking(backing)), nil, G.S(1, 3))))
		zeroD := G.NewScalar(m.graph, G.Float64, G.WithName("0-d"), G.WithInit(G.Zeroes()))
		m.params = append(m.params, zeroD)
		return must(G.Add(must(G.Add(must(G.Sum(columns)), zeroD)), m.param("scalar")))
	})
	scalar, o := m.params[2].Value(), objective[float64](t, m, false)
	assert.Equal(t, []float64{2, 3, 5, 6, 0, 0.25}, o.InitialWeights())

	want, got := []float64{10, 20, 30, 40, 50, 60}, make([]float64, 6)
	require.NoError(t, o.WriteWeights(want))
	assert.Equal(t, []float64{1, 10, 20, 4, 30, 40}, backing)
	assert.Equal(t, 50.0, m.params[1].Value().Data())
	assert.Equal(t, 60.0, scalar.Data())
	require.NoError(t, o.ReadWeights(got))
	assert.Equal(t, want, got)

	require.NoError(t, G.Let(m.params[2], float32(1)))
	assert.ErrorContains(t, o.WriteWeights(make([]float64, 6)), `parameter "scalar"`)
	assert.Equal(t, 10.0, backing[1])
}

func TestGradientSurvivesASolverZeroingGorgoniasGlobalOne(t *testing.T) {
	other := build(G.Float64, 0, 0, func(m *model) *G.Node { return must(G.Add(m.param("c"), m.valued("d"))) })
	grads, err := G.Grad(other.cost, other.params...)
	require.NoError(t, err)
	one := grads[0].Value().(*G.F64)
	*one = 0 // as a built-in solver's Step would
	defer func() { *one = 1 }()
	o := objective[float64](t, build(G.Float64, 4, 9, regression), true)
	assertSlopes(t, o, o.InitialWeights(), count(9))
}
