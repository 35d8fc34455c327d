package autodiff_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func TestLipschitzIsExactForAScalarPerLayer(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 4, 11, func(m *model) *G.Node {
			z := must(G.Add(must(G.Mul(m.input("u"), m.param("a"))), must(G.Mul(m.input("v"), m.param("b")))))
			return mse(must(G.Add(z, m.param("c"))), m.input("y"))
		})
		// The Hessian of (au + bv + c − y)² is 2zzᵀ for z = (u, v, 1), and L is a column's length.
		want, v := make([]float64, 3), m.data[m.named("v")].Data().([]float64)
		for i, u := range m.data[m.named("u")].Data().([]float64) {
			for l, z := range []float64{u, v[i], 1} {
				want[l] = max(want[l], 2*math.Abs(z)*math.Sqrt(u*u+v[i]*v[i]+1))
			}
		}
		got, err := objective[float64](t, m, onTape).Lipschitz(t.Context(), 1)
		require.NoError(t, err)
		assert.InEpsilonSlice(t, want, got, 1e-9)
	})
}

func TestLinearModelsReachLeastSquaresOnCompactStructures(t *testing.T) {
	const rows = 30
	m := build(G.Float64, 4, rows, regression)
	var want mat.VecDense
	require.NoError(t, want.SolveVec(
		mat.NewDense(rows, 3, m.data[m.named("x")].Data().([]float64)),
		mat.NewVecDense(rows, m.data[m.named("y")].Data().([]float64))))
	for _, settings := range []catalyst.Settings[float64]{
		{Method: catalyst.SAGA, MaxTableBytes: 2 * 8 * rows}, // too small for whole gradients
		{Method: catalyst.Coordinate},
	} {
		o := objective[float64](t, m, false)
		x := o.InitialWeights()
		_, err := catalyst.Minimize(t.Context(), o, x, settings)
		require.NoError(t, err)
		assert.InDeltaSlice(t, want.RawVector().Data, x, 1e-6, settings.Method)
	}
}

func TestOtherGraphsOfferNoLinearStructure(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		o := objective[float64](t, build(G.Float64, 4, 9, graphs["ReLU and softmax"].cost), onTape)
		_, err := catalyst.Minimize(t.Context(), o, o.InitialWeights(), catalyst.Settings[float64]{Method: catalyst.Coordinate, MaxPasses: 5})
		assert.ErrorContains(t, err, "not a linear model")
	})
}

// shifted is a graph's objective as a function of x − 1.
type shifted struct{ *autodiff.Objective[float64] }

func (s shifted) Eval(grad, x []float64, rows []int) (float64, error) {
	moved := slices.Clone(x)
	floats.AddConst(-1, moved)
	return s.Objective.Eval(grad, moved, rows)
}

func TestAnObjectiveThatEmbedsAGraphKeepsItsOwnEval(t *testing.T) {
	o := objective[float64](t, build(G.Float64, 4, 30, regression), false)
	for _, method := range []catalyst.Method{catalyst.SVRG, catalyst.SAGA, catalyst.Coordinate} {
		settings := catalyst.Settings[float64]{Schedule: catalyst.Paper, Method: method, MaxPasses: 2000}
		want, got := o.InitialWeights(), o.InitialWeights()
		_, err := catalyst.Minimize(t.Context(), o, want, settings)
		require.NoError(t, err)
		_, err = catalyst.Minimize(t.Context(), shifted{o}, got, settings)
		require.NoError(t, err)
		floats.AddConst(1, want)
		assert.InDeltaSlice(t, want, got, 1e-5, method)
	}
}

func TestPaperScheduleTakesOnePathOnBothEvaluators(t *testing.T) {
	var ends [][]float64
	for _, onTape := range []bool{true, false} {
		o := objective[float64](t, build(G.Float64, 4, 11, graphs["ReLU and softmax"].cost), onTape)
		x := o.InitialWeights()
		_, err := catalyst.Minimize(t.Context(), o, x, catalyst.Settings[float64]{
			Schedule: catalyst.Paper, Observer: func(it catalyst.Iteration) bool { return it.Index < 2 },
		})
		require.NoError(t, err)
		require.NotEqual(t, o.InitialWeights(), x)
		ends = append(ends, x)
	}
	assert.InDeltaSlice(t, ends[0], ends[1], 1e-8)
}

func TestGraphsTrainOnTheTapeWithAnyNumberOfWorkers(t *testing.T) {
	for _, name := range []string{"convolution and pooling", "embedding", "recurrent with several inputs", "custom op"} {
		t.Run(name, func(t *testing.T) {
			o := objective[float32](t, build(G.Float32, 8, 20, graphs[name].cost), true)
			start, _ := eval(t, o, o.InitialWeights(), count(20))
			first := math.NaN()
			for _, workers := range []int{1, 3} {
				result, err := catalyst.Minimize(t.Context(), o, o.InitialWeights(), catalyst.Settings[float32]{MaxPasses: 25, Workers: workers})
				require.NoError(t, err)
				if workers == 1 {
					first = result.Loss
				}
				assert.Equal(t, first, result.Loss)
				assert.Less(t, result.Loss, 0.98*start)
			}
		})
	}
}
