package optimizer

import (
	"fmt"
	"hash"
	"hash/fnv"
	"slices"
	"testing"

	"github.com/chewxy/hm"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// double is a custom op.
type double struct{}

func (double) Arity() int            { return 1 }
func (double) Type() hm.Type         { return hm.NewFnType(hm.TypeVariable('a'), hm.TypeVariable('a')) }
func (double) ReturnsPtr() bool      { return false }
func (double) CallsExtern() bool     { return false }
func (double) OverwritesInput() int  { return -1 }
func (double) String() string        { return "double" }
func (double) WriteHash(h hash.Hash) { fmt.Fprint(h, "double") }
func (double) DiffWRT(int) []bool    { return []bool{true} }

func (op double) Hashcode() uint32 {
	h := fnv.New32a()
	op.WriteHash(h)
	return h.Sum32()
}

func (double) InferShape(in ...G.DimSizer) (tensor.Shape, error) { return in[0].(tensor.Shape), nil }

func (double) Do(in ...G.Value) (G.Value, error) { return tensor.Add(in[0], in[0]) }

func (op double) SymDiff(_ G.Nodes, _, grad *G.Node) (G.Nodes, error) {
	node, err := G.ApplyOp(op, grad)
	return G.Nodes{node}, err
}

func TestStepTrainsACustomOp(t *testing.T) {
	d, m, solver := newTable(1, 32), newInputs(t, G.Float64, 16), New(WithTolerance(1e-4))
	m.cost = meanSquare(must(G.ApplyOp(double{}, m.predicted())), m.y)
	m.cycle(solver, d)
	w := d.ridge(0)
	m.requireWeights([]float64{w[0] / 2, w[1] / 2, w[2] / 2}, 1e-4)
	require.Equal(t, "tape", solver.Result().Evaluator)
}

func TestStepTrainsBatchNorm(t *testing.T) {
	const batch, units = 16, 4
	d, m := newTable(2, 64), newInputs(t, G.Float64, batch)
	m.params = nil
	hidden := must(G.Reshape(must(G.Mul(m.x, m.weights("first", features, units))), tensor.Shape{batch, units, 1, 1}))
	normal, _, _, _, err := G.BatchNorm(hidden, m.weights("scale", 1, units, 1, 1), m.weights("shift", 1, units, 1, 1), 0.9, 1e-5)
	require.NoError(t, err)
	m.cost = meanSquare(must(G.Mul(must(G.Reshape(normal, tensor.Shape{batch, units})), m.weights("second", units))), m.y)
	solver := New()
	m.epochs(solver, d, 1, nil)
	early := valuesOf(m.cost)[0]
	m.epochs(solver, d, 15, nil)
	require.Less(t, valuesOf(m.cost)[0], early/2)
}

func TestStepWithUnnamedNodesAndAZeroDimensionalBias(t *testing.T) {
	d, g := newTable(3, 20), G.NewGraph()
	m := &model{TB: t}
	m.x = G.NewMatrix(g, G.Float64, G.WithShape(20, features))
	m.y = G.NewVector(g, G.Float64, G.WithShape(20))
	m.w = G.NewVector(g, G.Float64, G.WithShape(features), G.WithInit(G.Zeroes()))
	b := G.NewScalar(g, G.Float64, G.WithInit(G.Zeroes()))
	m.cost, m.params = meanSquare(must(G.Add(m.predicted(), b)), m.y), G.Nodes{m.w, b}
	for i := range d.y {
		d.y[i] = 5000 + d.x[i*features]
	}
	m.let(d)
	m.converge(New(WithTolerance(1e-6)))
	m.requireWeights([]float64{1, 0, 0, 5000}, 1e-5)
}

func TestStepWithANewLispMachineEachTime(t *testing.T) {
	d, m := newTable(4, 20), newLinear(t, G.Float64, 20)
	m.let(d)
	solver := New(WithCost(m.cost), WithTolerance(1e-5))
	m.settle(solver, func() {
		m.cost.Graph().UnbindAllNonInputs()
		require.NoError(t, G.NewLispMachine(m.cost.Graph()).RunAll())
		require.NoError(t, solver.Step(G.NodesToValueGrads(m.params)))
	})
	m.requireWeights(d.ridge(0), 1e-4)
}

func TestFitLeavesBatchNormTheStatisticsOfTheData(t *testing.T) {
	for _, units := range []int{1, 3} {
		t.Run(fmt.Sprint(units), func(t *testing.T) { fitBatchNorm(t, units) })
	}
}

func fitBatchNorm(t *testing.T, units int) {
	const batches, batch = 4, 16
	d, m := newTable(2, batches*batch), newInputs(t, G.Float64, batch)
	m.params = nil
	first := m.weights("first", features, units)
	normal, _, _, op, err := G.BatchNorm(must(G.Mul(m.x, first)), m.weights("scale", 1, units), m.weights("shift", 1, units), 0.1, 1e-5)
	require.NoError(t, err)
	m.cost = meanSquare(must(G.Mul(normal, m.weights("second", units))), m.y)
	_, err = New(
		WithData(m.x, dense(G.Float64, d.x, batches, batch, features)), WithData(m.y, dense(G.Float64, d.y, batches, batch)), WithMaxPasses(30),
	).Fit(t.Context(), m.cost, m.params)
	require.NoError(t, err)

	var hidden mat.Dense
	hidden.Mul(mat.NewDense(d.len(), features, d.x), mat.NewDense(features, units, valuesOf(first)))
	wantMean, wantVariance := make([]float64, units), make([]float64, units)
	for unit := range units {
		for values := range slices.Chunk(mat.Col(nil, unit, &hidden), batch) {
			mean, variance := stat.MeanVariance(values, nil)
			wantMean[unit] += mean / batches
			wantVariance[unit] += variance / batches
		}
	}
	mean, variance := op.Stats()
	require.InEpsilonSlice(t, wantMean, mean.(*tensor.Dense).Float64s(), 1e-9)
	require.InEpsilonSlice(t, wantVariance, variance.(*tensor.Dense).Float64s(), 1e-9)
}
