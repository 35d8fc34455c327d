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
	"github.com/fourwd-catalyst/fourwd/internal/solve"
)

type settings = catalyst.Settings[float64]

func unscaled(_ int, row []float64) {
	row[0], row[1], row[2], row[3] = 1e4*row[0], 1e-3*row[1], 50+row[2], row[3]/20+row[2]
}

func collinear(_ int, row []float64) { row[0], row[2], row[4] = 0, row[1]+row[3], 1 }

// rare leaves two features to a handful of rows each, which an even sample misses.
func rare(i int, row []float64) {
	if i%499 != 7 {
		row[0] = 0
	}
	if i%503 != 9 {
		row[2] = 0
	}
}

var hardships = map[string]func(p *problem){
	"plain":         func(*problem) {},
	"no bias":       func(p *problem) { p.noBias = true },
	"unscaled":      func(p *problem) { p.edit(unscaled).start = 1e-4 },
	"collinear":     func(p *problem) { p.edit(collinear) },
	"rare features": func(p *problem) { p.edit(rare) },
	"large start":   func(p *problem) { p.start = 3 },
	"heavy rows":    func(p *problem) { copy(p.weights[100:], slices.Repeat([]float64{1e4}, 5)) },
	"own ridge":     func(p *problem) { p.ridge = 0.5 },
}

func TestEverySmoothLossReachesItsOptimum(t *testing.T) {
	for name, l := range map[string]loss{"squared": squared, "logistic": logistic, "softmax": softmax, "Poisson": poisson, "Cauchy": cauchy} {
		for hardship, apply := range hardships {
			t.Run(name+", "+hardship, func(t *testing.T) {
				p := newProblem(l, 3000, 6, map[bool]int{false: 1, true: 3}[name == "softmax"])
				apply(p)
				reachOptimum[float64](t, p, 0, 1e-5, 1e-6)
				reachOptimum[float64](t, p, 0.01, 0, 1e-6)
				reachOptimum[float32](t, p, 0, 1e-4, 1e-2)
			})
		}
	}
}

func reachOptimum[T catalyst.Float](t *testing.T, p *problem, l1, l2, tolerance float64) {
	t.Helper()
	o := linearObjective[T](t, p)
	x := o.InitialWeights()
	result := minimize(t, o, x, catalyst.Settings[T]{Penalties: p.onWeights(catalyst.ElasticNet(l1, l2))})
	assert.Less(t, p.residual(converted[float64](x), l1, l2), tolerance, "%T, L1 %v: %+v", x, l1, result)
	assert.NotEqual(t, catalyst.BudgetSpent, result.Status, "%T, L1 %v", x, l1)
}

func TestOneExactStepSolvesLeastSquaresAndIsPaidFor(t *testing.T) {
	p := newProblem(squared, 200, 24, 1).edit(unscaled)
	p.noBias, p.start = true, 0
	var want mat.VecDense
	require.NoError(t, want.SolveVec(mat.NewDense(p.rows, p.width, p.x), mat.NewVecDense(p.rows, p.y)))
	o := linearObjective[float64](t, p)
	x := o.InitialWeights()
	var announced float64
	s := settings{Observer: func(it catalyst.Iteration) bool { return it.Index < 1 }}
	result := metered(t, o, x, s, 0, func(rows float64) { announced += rows })
	assert.InEpsilonSlice(t, want.RawVector().Data, x, 1e-5)
	// A row's gradient is 4d operations, its part of the Hessian at least d², and the factor d³/3.
	d, n := float64(p.width), float64(p.rows)
	assert.Greater(t, result.Passes, 3+d/4+d*d/12/n)
	assert.InDelta(t, result.Passes*n, announced, 1e-6)
}

func TestBoundsAreMetExactly(t *testing.T) {
	p := newProblem(logistic, 1000, 8, 1).edit(unscaled)
	o := linearObjective[float64](t, p)
	x := o.InitialWeights()
	result := minimize(t, o, x, settings{Penalties: p.onWeights(catalyst.Box(-0.1, 0.3)), Tolerance: 1e-6})
	assert.Equal(t, catalyst.Converged, result.Status)
	assert.True(t, slices.Contains(x, -0.1) || slices.Contains(x, 0.3))
	assert.Less(t, result.DualityGap, 1e-6)
}

func TestSeparableRowsEndWithFiniteWeights(t *testing.T) {
	p := newProblem(logistic, 500, 5, 1)
	for i := range p.y {
		p.y[i] = math.Copysign(1, p.row(i)[0]+p.row(i)[1])
	}
	o := linearObjective[float32](t, p)
	x := o.InitialWeights()
	assert.Less(t, minimize(t, o, x, catalyst.Settings[float32]{}).Loss, 1e-8)
	assert.Less(t, floats.Norm(converted[float64](x), 2), 1e6)
}

func TestShortBudgetsLoseLittleToTheStochasticSchedule(t *testing.T) {
	for _, hardship := range []string{"plain", "unscaled", "rare features", "heavy rows"} {
		p := newProblem(logistic, 8000, 6, 1)
		hardships[hardship](p)
		o := linearObjective[float64](t, p)
		for _, budget := range []float64{1, 3, 5, 6, 8, 12, 20} {
			s := settings{MaxPasses: budget, Penalties: p.onWeights(catalyst.L2(1e-4))}
			ours, stochastic := minimize(t, o, o.InitialWeights(), s), minimize(t, opaque[float64]{o}, o.InitialWeights(), s)
			if budget >= 12 || hardship != "heavy rows" { // where a few passes give either one a loss that is mostly luck
				assert.Less(t, ours.Loss, 1.05*stochastic.Loss, "%s, %v passes", hardship, budget)
			}
		}
	}
}

func TestLossWithKinksIsHandedOver(t *testing.T) {
	kinked := squared
	kinked.graph = func(z, y *G.Node) *G.Node {
		return G.Must(G.Add(G.Must(G.Abs(G.Must(G.Sub(z, y)))), G.Must(G.Mul(G.NewConstant(1e-4), squared.graph(z, y)))))
	}
	o := linearObjective[float64](t, newProblem(kinked, 200, 12, 1))
	assert.Less(t, minimize(t, o, o.InitialWeights(), settings{}).Loss, 1.002*minimize(t, opaque[float64]{o}, o.InitialWeights(), settings{}).Loss)
}

func TestResumeIsExactFromEveryIteration(t *testing.T) {
	p := newProblem(softmax, 3000, 6, 3).edit(rare)
	o := linearObjective[float64](t, p)
	var states [][]byte
	s := settings{Penalties: p.onWeights(catalyst.L1(1e-5)), Workers: 1}
	s.Save = func(state func() []byte) error {
		states = append(states, state())
		return nil
	}
	want := o.InitialWeights()
	whole := minimize(t, o, want, s)
	require.Greater(t, len(states), 5)
	s.Save, s.Workers = nil, 3
	for _, s.Resume = range states {
		x := o.InitialWeights()
		require.Equal(t, whole, minimize(t, o, x, s))
		require.Equal(t, want, x)
	}
	s.Resume, s.MaxPasses = states[2], 60
	assert.InEpsilon(t, whole.Loss, minimize(t, opaque[float64]{o}, o.InitialWeights(), s).Loss, 0.01, "with no curvature to go on with")
}

func TestRunInPiecesHasNoLongPause(t *testing.T) {
	o := linearObjective[float64](t, newProblem(logistic, 3000, 6, 1))
	metered(t, o, o.InitialWeights(), settings{MaxPasses: 20}, 100, func(rows float64) { require.LessOrEqual(t, rows, 100.0) })
}

// metered minimizes in pieces of so many rows, and tells onWork of each.
func metered(t *testing.T, o catalyst.Objective[float64], x []float64, s settings, piece int, onWork func(rows float64)) solve.Result[catalyst.Status] {
	checked, err := s.Check(o.Blocks())
	require.NoError(t, err)
	plan := solve.Unseal[float64](solve.Sealed(checked))
	plan.Options.Piece, plan.Options.OnWork = piece, onWork
	result, err := solve.Minimize[catalyst.Status](t.Context(), plan, o, x)
	require.NoError(t, err)
	return result
}

func TestGapOfAGraph(t *testing.T) {
	for name, test := range map[string]struct {
		problem *problem
		penalty catalyst.Penalty
		ridge   float64
		known   bool
	}{
		"ridge softmax":  {newProblem(softmax, 1000, 6, 3), catalyst.L2(1e-3), 0, true},
		"lasso softmax":  {newProblem(softmax, 1000, 6, 3), catalyst.L1(1e-2), 0, true},
		"ridge Poisson":  {newProblem(poisson, 1000, 6, 1), catalyst.L2(0.1), 0, true},
		"ridge in graph": {newProblem(logistic, 1000, 6, 1), catalyst.Penalty{}, 0.01, true},
		"no penalty":     {newProblem(logistic, 1000, 6, 1), catalyst.Penalty{}, 0, false},
		"not convex":     {newProblem(cauchy, 1000, 6, 1), catalyst.L2(1e-3), 0, false},
	} {
		t.Run(name, func(t *testing.T) {
			test.problem.ridge = test.ridge
			o, s := linearObjective[float64](t, test.problem), settings{Penalties: test.problem.onWeights(test.penalty)}
			best := minimize(t, o, o.InitialWeights(), s)
			if !test.known {
				assert.Zero(t, best.DualityGap)
				return
			}
			assert.Positive(t, best.DualityGap)
			assert.Less(t, best.DualityGap, 1e-7)
			s.Method, s.MaxPasses, s.Rate = catalyst.Adam, 20, 0.02
			early, err := catalyst.Minimize(t.Context(), o, o.InitialWeights(), s)
			require.NoError(t, err)
			assert.GreaterOrEqual(t, early.DualityGap, early.Loss-best.Loss)
		})
	}
}

// transparent says that its terms are those of the objective that it holds.
type transparent struct{ catalyst.Objective[float64] }

func (w transparent) Unwrap() catalyst.Objective[float64] { return w.Objective }

func TestOnlyAWrapperKeepsTheCurvature(t *testing.T) {
	o := linearObjective[float64](t, newProblem(logistic, 300, 6, 1))
	type embedding struct{ *autodiff.Objective[float64] }
	for wrapped, want := range map[catalyst.Objective[float64]]string{transparent{transparent{o}}: "Newton", opaque[float64]{o}: "SVRG", embedding{o}: "SVRG"} {
		assert.Contains(t, minimize(t, wrapped, o.InitialWeights(), settings{MaxPasses: 20}).Algorithm, want)
	}
}
