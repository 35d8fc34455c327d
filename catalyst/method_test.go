package catalyst_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A visit is one evaluation on fewer than all the rows.
type visit struct {
	x    []float64
	rows []int
}

// visited runs from zero, and returns the visits and the answer.
func visited(t *testing.T, o catalyst.Objective[float64], s settings) (visits []visit, x []float64) {
	t.Helper()
	x = parameters(o)
	traced(t, watched{o, func(_, x []float64, rows []int) error {
		if len(rows) < o.Len() {
			visits = append(visits, visit{slices.Clone(x), slices.Clone(rows)})
		}
		return nil
	}}, x, s)
	return visits, x
}

// replay checks that update, given the same batches, passes through the same points.
func replay(t *testing.T, s settings, update func(x, grad []float64, passes float64)) {
	t.Helper()
	const n, batch, epochs = 50, 16, 20
	o := logisticRegression[float64](n, 5)
	s.BatchSize, s.MaxPasses = batch, epochs
	visits, answer := visited(t, o, s)
	require.Len(t, visits, epochs*4)
	x, grad, seen := parameters(o), parameters(o), 0
	counts := make([]int, n)
	for _, v := range visits {
		require.InDeltaSlice(t, x, v.x, 1e-12)
		_, err := o.Eval(grad, x, v.rows)
		require.NoError(t, err)
		update(x, grad, float64(seen)/n)
		for _, row := range v.rows {
			require.Equal(t, seen/n, counts[row], "an epoch visits each row once")
			counts[row]++
		}
		seen += len(v.rows)
	}
	assert.InDeltaSlice(t, x, answer, 1e-12)
}

// weights is a gorgonia.ValueGrad over two slices.
type weights struct{ x, grad []float64 }

func (w weights) Value() gorgonia.Value { return tensor.New(tensor.WithBacking(w.x)) }

func (w weights) Grad() (gorgonia.Value, error) { return tensor.New(tensor.WithBacking(w.grad)), nil }

func TestAdamMatchesGorgonia(t *testing.T) {
	for _, rate := range []float64{0.05, 0.001} {
		solver := gorgonia.NewAdamSolver(gorgonia.WithLearnRate(rate))
		replay(t, settings{Method: catalyst.Adam, Rate: rate}, func(x, grad []float64, _ float64) {
			require.NoError(t, solver.Step([]gorgonia.ValueGrad{weights{x, grad}}))
		})
	}
}

func TestAdaGradFollowsItsFormula(t *testing.T) {
	squares := make([]float64, 5)
	replay(t, settings{Method: catalyst.AdaGrad, Rate: 0.3}, func(x, grad []float64, _ float64) {
		for j, g := range grad {
			squares[j] += g * g
			x[j] -= 0.3 * g / (math.Sqrt(squares[j]) + 1e-8)
		}
	})
}

func TestSGDWithCosineDecay(t *testing.T) {
	replay(t, settings{Method: catalyst.SGD, Rate: 0.3, CosineDecay: true}, func(x, grad []float64, passes float64) {
		for j, g := range grad {
			x[j] -= 0.3 * (1 + math.Cos(math.Pi*passes/20)) / 2 * g
		}
	})
}

func TestBaselinesReportTheirPresentLoss(t *testing.T) {
	o := leastSquares[float64](40, 4, 1)
	x, last, rose := parameters(o), math.Inf(1), false
	result, _ := traced(t, o, x, settings{
		Method: catalyst.SGD, Rate: 0.1, BatchSize: 1, MaxPasses: 20,
		Observer: func(it catalyst.Iteration) bool {
			loss, _ := smoothPart(t, o, x)
			assert.InEpsilon(t, loss, it.Loss, 1e-12)
			assert.InDelta(t, it.Index, it.Passes, 1e-12)
			last, rose = loss, rose || loss > last
			return true
		},
	})
	assert.True(t, rose)
	assert.Equal(t, 20, result.Iterations)
}

// On a slope of 1, an epoch moves x by its number of steps times their length.
func TestBareStepsAndBatches(t *testing.T) {
	const n, lipschitz = 27, 4.0
	slope := terms{n, vectors(1), func(grad, x []float64, _ int) float64 {
		grad[0]++
		return x[0]
	}}
	for scheme, moved := range map[catalyst.Scheme]float64{
		catalyst.Bare: n / (2 * lipschitz), catalyst.BareLargeStep: n / lipschitz,
		catalyst.BareSmallStep: n / (9 * lipschitz), catalyst.BareMinibatch: 3 / lipschitz,
	} {
		// The first epoch of SAGA also fills its table.
		for method, passes := range map[catalyst.Method]float64{catalyst.SVRG: 6, catalyst.SAGA: 3} {
			x := []float64{0}
			result, _ := traced(t, slope, x, settings{
				Schedule: catalyst.Paper, Scheme: scheme, Method: method, Lipschitz: []float64{lipschitz}, Observer: stopAfter(2),
			})
			assert.InDelta(t, -2*moved, x[0], 1e-12, "%v %v", scheme, method)
			assert.InDelta(t, passes, result.Passes, 1e-12, "%v %v", scheme, method)
		}
	}
}

func TestSAGAFollowsItsFormula(t *testing.T) {
	const n, lipschitz = 12, 20
	o := leastSquares[float64](n, 3, 1)
	visits, answer := visited(t, o, settings{
		Schedule: catalyst.Paper, Scheme: catalyst.Bare, Method: catalyst.SAGA, Lipschitz: []float64{lipschitz}, MaxPasses: 4,
	})
	x, table := parameters(o), make([][]float64, n)
	for step, v := range visits {
		grad := parameters(o)
		_, err := o.Eval(grad, x, v.rows)
		require.NoError(t, err)
		for j := 0; j < len(x) && step >= n; j++ {
			direction := grad[j] - table[v.rows[0]][j]
			for _, old := range table {
				direction += old[j] / n
			}
			x[j] -= direction / (2 * lipschitz)
		}
		table[v.rows[0]] = grad
	}
	assert.InDeltaSlice(t, x, answer, 1e-12)
}

func TestCodesAndColumnsChangeOnlyTheCost(t *testing.T) {
	const n, width = 30, 8
	o := logisticRegression[float64](n, width)
	run := func(o catalyst.Objective[float64], s settings) ([]float64, float64) {
		x := parameters(o)
		s.Schedule, s.Scheme, s.Lipschitz, s.Observer = catalyst.Paper, catalyst.Bare, []float64{5}, stopAfter(3)
		result, _ := traced(t, o, x, s)
		return x, result.Passes
	}
	whole, _ := run(opaque[float64]{o}, settings{Method: catalyst.SAGA})
	compact, _ := run(o, settings{Method: catalyst.SAGA, MaxTableBytes: 8 * n})
	assert.InDeltaSlice(t, whole, compact, 1e-12)

	slow, slowPasses := run(opaque[float64]{o}, settings{Method: catalyst.Coordinate})
	fast, fastPasses := run(o, settings{Method: catalyst.Coordinate})
	assert.InDeltaSlice(t, slow, fast, 1e-12)
	assert.InDelta(t, 3*width, slowPasses, 1e-9)
	assert.InDelta(t, 3*1.5, fastPasses, 1e-9)
}

func TestProxRefusesWhatDoesNotFit(t *testing.T) {
	calls := 0
	traced(t, bowl(3, 1, 1), []float64{4, 5}, settings{
		Observer: stopAfter(1), Penalties: []catalyst.Penalty{catalyst.L1(1)},
		Inner: spy{see: func(p *catalyst.Subproblem[float64], _ []float64, _ float64) {
			calls++
			z := []float64{3, -1}
			require.ErrorContains(t, p.Prox(z[:1], []float64{1}), "passed 1 values")
			require.ErrorContains(t, p.Prox(z, nil), "a step for each of 1 blocks")
			require.ErrorContains(t, p.Prox(z, []float64{-1}), "is -1")
			require.ErrorContains(t, p.Prox(z, []float64{math.Inf(1)}), "is +Inf")
			require.NoError(t, p.Prox(z, []float64{2}))
			assert.Equal(t, []float64{1, 0}, z)
		}},
	})
	assert.Positive(t, calls)
}
