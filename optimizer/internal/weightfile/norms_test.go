package weightfile

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// A branch is a BatchNorm of an input of two columns.
type branch struct {
	x, out *G.Node
	params G.Nodes
	op     *G.BatchNormOp
}

func newBranch(t *testing.T, g *G.ExprGraph, name string, rows ...float64) branch {
	t.Helper()
	x := G.NodeFromAny(g, dense(rows, len(rows)/2, 2), G.WithName(name))
	row := func(part string) *G.Node {
		return G.NewMatrix(g, G.Float64, G.WithShape(1, 2), G.WithName(name+part), G.WithInit(G.GlorotN(1)))
	}
	out, scale, shift, op, err := G.BatchNorm(x, row(" scale"), row(" shift"), 0.5, 1e-5)
	require.NoError(t, err)
	return branch{x, out, G.Nodes{scale, shift}, op}
}

func (b branch) means() any {
	mean, _ := b.op.Stats()
	return mean.Data()
}

func run(t *testing.T, g *G.ExprGraph, options ...G.VMOpt) {
	t.Helper()
	vm := G.NewTapeMachine(g, options...)
	defer vm.Close()
	require.NoError(t, vm.RunAll())
}

// trained returns two branches of one graph, whose running means are 1, 2 and 10, 20.
func trained(t *testing.T) (a, b branch) {
	g := G.NewGraph()
	a, b = newBranch(t, g, "a", 1, 2, 3, 6, 2, 4), newBranch(t, g, "b", 10, 20, 30, 60, 20, 40)
	run(t, g)
	return a, b
}

func TestAReloadedModelPredictsAlike(t *testing.T) {
	a, b := trained(t)
	path := saved(t, append(a.params, b.params...)...)
	run(t, a.x.Graph(), G.EvalMode())

	g := G.NewGraph() // built in the other order, with another batch size
	newB, newA := newBranch(t, g, "b", 10, 20, 30, 60), newBranch(t, g, "a", 1, 2, 3, 6)
	require.NoError(t, Load(path, append(newB.params, newA.params...)))
	run(t, g, G.EvalMode())
	assert.Equal(t, a.out.Value().Data().([]float64)[:4], newA.out.Value().Data())
	assert.Equal(t, b.out.Value().Data().([]float64)[:4], newB.out.Value().Data())
}

func TestPartOfAGraph(t *testing.T) {
	a, _ := trained(t)
	path := saved(t, a.params...)

	alone := newBranch(t, G.NewGraph(), "a", 0, 0, 0, 0)
	require.NoError(t, Load(path, alone.params))
	assert.Equal(t, []float64{1, 2}, alone.means())

	g := G.NewGraph()
	first, second := newBranch(t, g, "a", 0, 0, 0, 0), newBranch(t, g, "fixed", 0, 0, 0, 0)
	require.NoError(t, Load(path, first.params))
	assert.Equal(t, []float64{10, 20}, second.means(), "a BatchNorm whose scale is not trained has statistics too")

	third := newBranch(t, g, "third", 0, 0, 0, 0)
	assert.ErrorContains(t, Load(path, first.params), "whose scale is not among the nodes")
	require.NoError(t, Load(saved(t, alone.params...), first.params))
	assert.Equal(t, []float64{0, 0}, third.means())
}

func TestMissingStatisticsChangeNothing(t *testing.T) {
	g := G.NewGraph()
	row := func(name string) *G.Node { return G.NodeFromAny(g, dense([]float64{7, 7}, 1, 2), G.WithName(name)) }
	a, _ := trained(t)
	before := a.params[0].Value().(*tensor.Dense).Clone().(*tensor.Dense)
	assert.ErrorContains(t, Load(saved(t, row("a scale"), row("a shift")), a.params), `whose scale is "a scale"`)
	assert.Equal(t, before.Data(), a.params[0].Value().Data())
}

func TestGorgoniasOwnScalesOnImages(t *testing.T) {
	build := func(g *G.ExprGraph) (G.Nodes, *G.BatchNormOp) {
		x := G.NodeFromAny(g, dense([]float32{1, 2, 3, 4, 5, 6, 7, 8}, 2, 1, 2, 2), G.WithName("x"))
		_, scale, shift, op, err := G.BatchNorm(G.Must(G.Square(x)), nil, nil, 1, 1e-5)
		require.NoError(t, err)
		return G.Nodes{scale, shift}, op
	}
	first, second := G.NewGraph(), G.NewGraph()
	G.NewVector(second, G.Float32, G.WithShape(2), G.WithName("shifts every ID"))
	from, _ := build(first)
	to, op := build(second)
	require.NotEqual(t, from[0].Name(), to[0].Name())
	run(t, first)
	require.NoError(t, Load(saved(t, from...), to))
	assert.Equal(t, from[0].Value().Data(), to[0].Value().Data())
	mean, _ := op.Stats()
	assert.Equal(t, []float32{25.5}, mean.(*tensor.Dense).Float32s())
}
