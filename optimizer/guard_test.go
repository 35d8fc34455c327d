package optimizer

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// newReshaped is a linear model whose labels reach the loss through a Reshape.
func newReshaped(t *testing.T, dtype tensor.Dtype, batch int, loss func(y, p *G.Node) *G.Node) *model {
	m := newInputs(t, dtype, batch)
	m.params = nil
	m.w = m.weights("column", features, 1)
	m.cost = must(G.Mean(loss(must(G.Reshape(m.y, tensor.Shape{batch, 1})), m.predicted())))
	return m
}

func squaredMiss(y, p *G.Node) *G.Node { return must(G.Square(must(G.Sub(y, p)))) }

func TestOverwrittenLabelsAreRecovered(t *testing.T) {
	sign := func(low float64) func(float64) float64 {
		return func(y float64) float64 { return map[bool]float64{true: 1, false: low}[y > 0] }
	}
	for name, c := range map[string]struct {
		loss  func(y, p *G.Node) *G.Node
		label func(float64) float64
	}{
		"squared":  {squaredMiss, func(y float64) float64 { return y + 5000 }},
		"tanh":     {func(y, p *G.Node) *G.Node { return squaredMiss(y, must(G.Tanh(p))) }, func(y float64) float64 { return y }},
		"dropout":  {func(y, p *G.Node) *G.Node { return squaredMiss(y, must(G.Dropout(p, 0.5))) }, func(y float64) float64 { return y }},
		"entropy":  {func(y, p *G.Node) *G.Node { return must(G.BinaryXent(must(G.Sigmoid(p)), y)) }, sign(0)},
		"logistic": {func(y, p *G.Node) *G.Node { return must(G.Softplus(must(G.Neg(must(G.HadamardProd(y, p)))))) }, sign(-1)},
	} {
		for _, dtype := range []tensor.Dtype{G.Float64, G.Float32} {
			t.Run(name+" "+dtype.String(), func(t *testing.T) {
				d, m, solver := newTable(1, 240), newReshaped(t, dtype, 12, c.loss).compile(), New(WithL2(0.1))
				for i, y := range d.y {
					d.y[i] = c.label(y)
				}
				for from := 0; from < d.len(); from += 12 {
					m.let(d.span(from, from+12))
					labels := valuesOf(m.y)
					require.NoError(t, m.vm.RunAll())
					require.NotEqual(t, labels, valuesOf(m.y), "Gorgonia no longer overwrites")
					require.NoError(t, solver.Step(G.NodesToValueGrads(m.params)))
					require.InDeltaSlice(t, labels, valuesOf(m.y), 1e-5*slices.Max(labels)+1e-5)
					m.vm.Reset()
				}
			})
		}
	}
}

func TestReshapedLabelsTrain(t *testing.T) {
	d := newTable(2, 48)
	for name, options := range map[string][]G.VMOpt{"plain": nil, "bound": {G.BindDualValues()}, "traced": {G.TraceExec()}} {
		t.Run("bound once, "+name, func(t *testing.T) {
			m := newReshaped(t, G.Float64, 48, squaredMiss).compile(options...)
			m.let(d)
			m.converge(New())
			m.requireWeights(d.ridge(0), 1e-6)
			require.InEpsilon(t, d.lossAt(d.ridge(0)), valuesOf(m.cost)[0], 1e-9)
		})
	}
	t.Run("WithData, fed from its own memory", func(t *testing.T) {
		m := newReshaped(t, G.Float64, 16, squaredMiss).compile()
		x, y := m.tensors(d)
		solver := New(WithData(m.x, x), WithData(m.y, y))
		from := 0
		m.settle(solver, func() {
			from = (from + 16) % 48
			m.let(d.span(from, from+16))
			require.NoError(t, G.Let(m.y, tensor.New(tensor.WithBacking(y.Float64s()[from:from+16]))))
			m.steps(solver, 1)
		})
		m.requireWeights(d.ridge(0), 1e-6)
	})
}

func TestLabelsThatLeaveNoTraceAreAnError(t *testing.T) {
	m := newReshaped(t, G.Float64, 8, func(y, p *G.Node) *G.Node { return must(G.Square(must(G.HadamardProd(y, p)))) })
	G.ZeroValue(m.w.Value())
	m.let(newTable(3, 8))
	require.Regexp(t, `overwrote input "y".*WithData`, m.try(New(WithReplay())))
}

func TestReshapedWeightsTrain(t *testing.T) {
	d, m := newTable(4, 32), newInputs(t, G.Float64, 32)
	twice := must(G.Mul(must(G.Reshape(m.w, tensor.Shape{features, 1})), G.NewConstant(2.0)))
	m.cost = meanSquare(must(G.Ravel(must(G.Mul(m.x, twice)))), m.y)
	m.let(d)
	m.converge(New())
	w := d.ridge(0)
	m.requireWeights([]float64{w[0] / 2, w[1] / 2, w[2] / 2}, 1e-6)
}
