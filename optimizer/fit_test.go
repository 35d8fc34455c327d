package optimizer

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func TestFitReachesTheClosedForm(t *testing.T) {
	d := newTable(1, 101) // the batch size does not divide it
	for dtype, delta := range map[tensor.Dtype]float64{G.Float64: 1e-6, G.Float32: 2e-3} {
		for evaluator, option := range map[string]Option{"compiled": nil, "tape": WithTape()} {
			t.Run(fmt.Sprint(dtype, evaluator), func(t *testing.T) {
				m := newLinear(t, dtype, 16)
				if evaluator == "tape" {
					m.compile() // Fit works before and after Grad
				}
				result, err := m.fit(d, option)
				require.NoError(t, err)
				m.requireWeights(d.ridge(0), delta)
				require.InEpsilon(t, d.lossAt(valuesOf(m.w)), result.Loss, 1e-4)
				require.Equal(t, evaluator, result.Evaluator)
				require.NotEmpty(t, result.EvaluatorReason)
			})
		}
	}
}

func TestFitTakesBoundValuesAsTheData(t *testing.T) {
	d, m := newTable(2, 40), newLinear(t, G.Float64, 40)
	m.let(d)
	solver := New(WithTolerance(1e-6))
	result, err := solver.Fit(t.Context(), m.cost, m.params)
	require.NoError(t, err)
	require.Equal(t, catalyst.Converged, result.Status)
	require.Equal(t, result, solver.Result())
	m.requireWeights(d.ridge(0), 1e-5)
}

func TestFitDependsOnTheSeedAlone(t *testing.T) {
	run := func(options ...Option) []float64 {
		m := newNet(t, 16, 8, G.Tanh)
		result, err := m.fit(newTable(3, 600), append(options, WithMaxPasses(80))...)
		require.NoError(t, err)
		require.Equal(t, catalyst.BudgetSpent, result.Status)
		require.LessOrEqual(t, result.Passes, 80.001)
		return valuesOf(m.params...)
	}
	require.Equal(t, run(WithSeed(1), WithWorkers(1)), run(WithSeed(1), WithWorkers(3)))
	require.NotEqual(t, run(WithSeed(1), WithPaperSchedule()), run(WithSeed(2), WithPaperSchedule()))
}

func TestObserverSeesEachPointInTheNodes(t *testing.T) {
	d, m := newTable(4, 64), newLinear(t, G.Float64, 16)
	var seen []int
	result, err := m.fit(d, WithObserver(func(it catalyst.Iteration) bool {
		require.InEpsilon(t, d.lossAt(valuesOf(m.w)), it.Loss, 1e-9)
		seen = append(seen, it.Index)
		return it.Index < 2
	}))
	require.NoError(t, err)
	require.Equal(t, catalyst.Stopped, result.Status)
	require.Equal(t, []int{0, 1, 2}, seen)
}

func TestCancelLeavesTheBestPoint(t *testing.T) {
	d, m := newTable(5, 64), newLinear(t, G.Float64, 16)
	start := d.lossAt(valuesOf(m.w))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := m.solver(d, WithObserver(func(it catalyst.Iteration) bool {
		if it.Loss < start/2 {
			cancel()
		}
		return true
	})).Fit(ctx, m.cost, m.params)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, catalyst.Canceled, result.Status)
	require.InEpsilon(t, d.lossAt(valuesOf(m.w)), result.Loss, 1e-9)
	require.Less(t, result.Loss, start/2)
}

// barrier is Σ 100·w − log w, which is NaN just beyond its minimum at 0.01.
func barrier(t *testing.T) *model {
	m := newInputs(t, G.Float64, 2)
	require.NoError(t, G.Let(m.w, dense(G.Float64, []float64{1, 2, 3}, features)))
	m.cost = must(G.Sum(must(G.Sub(must(G.Mul(m.w, G.NewConstant(100.0))), must(G.Log(m.w))))))
	m.let(newTable(1, 2))
	return m
}

func TestTrialsThatAreNaNRollBack(t *testing.T) {
	m := barrier(t)
	_, err := New(WithMaxPasses(5000)).Fit(t.Context(), m.cost, m.params)
	require.NoError(t, err)
	m.requireWeights([]float64{0.01, 0.01, 0.01}, 1e-5)

	m, solver := barrier(t), New(WithReplay())
	for range 500 {
		m.steps(solver, 1)
		require.Positive(t, slices.Min(valuesOf(m.w)))
	}
	m.requireWeights([]float64{0.01, 0.01, 0.01}, 1e-5)

	for delta, way := range map[float64]Option{1e-5: nil, 5e-3: WithOnline()} {
		m = barrier(t)
		m.steps(New(way), 500)
		m.requireWeights([]float64{0.01, 0.01, 0.01}, delta)
	}
}

func TestBadProblemsLeaveTheWeightsAlone(t *testing.T) {
	d := newTable(6, 32)
	holed := d.span(0, 32)
	holed.x[7*features+1] = math.NaN()
	data := func(m *model, d table) []Option {
		x, y := m.tensors(d)
		return []Option{WithData(m.x, x), WithData(m.y, y)}
	}
	for want, spoil := range map[string]func(m *model) []Option{
		`"x".*row 7`:       func(m *model) []Option { return data(m, holed) },
		`"y" has no data`:  func(m *model) []Option { return data(m, d)[:1] },
		`"x".*shape`:       func(m *model) []Option { return append(data(m, d), WithData(m.x, dense(G.Float64, d.x, 48, 2))) },
		`"spare"`:          func(m *model) []Option { m.weights("spare", 2); return data(m, d) },
		`cost`:             func(m *model) []Option { m.cost = nil; return data(m, d) },
		`WithData`:         func(m *model) []Option { return []Option{WithData(m.x, (*tensor.Dense)(nil))} },
		`WithMaxPasses`:    func(*model) []Option { return []Option{WithMaxPasses(math.NaN())} },
		`WithTolerance`:    func(*model) []Option { return []Option{WithTolerance(-1)} },
		`WithWorkers`:      func(*model) []Option { return []Option{WithWorkers(-1)} },
		`WithEpochSteps`:   func(*model) []Option { return []Option{WithEpochSteps(0)} },
		`WithL1`:           func(*model) []Option { return []Option{WithL1(-1)} },
		`WithPenalty.*"y"`: func(m *model) []Option { return append(data(m, d), WithPenalty(catalyst.L1(1), m.y)) },
		`"y".*no WithValidation`: func(m *model) []Option {
			return append(data(m, d), WithValidation(m.x, dense(G.Float64, d.x, 32, features)))
		},
		`precision`: func(m *model) []Option {
			return append(data(m, d), WithSettings(func(*catalyst.Settings[float32]) {}))
		},
	} {
		t.Run(want, func(t *testing.T) {
			m := newLinear(t, G.Float64, 8)
			solver := New(spoil(m)...)
			before := valuesOf(m.params...)
			_, err := solver.Fit(t.Context(), m.cost, m.params)
			require.Error(t, err)
			require.Regexp(t, want, err.Error())
			require.EqualError(t, solver.Err(), err.Error())
			m.requireWeights(before, 0)
		})
	}
}

// wrongGradient has a minimum that Gorgonia's gradient of OuterProd misses.
func wrongGradient(t *testing.T) *model {
	m := newInputs(t, G.Float64, 2)
	require.NoError(t, G.Let(m.w, dense(G.Float64, []float64{1, 2, 3}, features)))
	target := G.NewConstant(dense(G.Float64, []float64{1, 5, 0, -3, 2, 4, 7, 0, 1}, features, features))
	m.cost = meanSquare(must(G.OuterProd(m.w, must(G.Sin(m.w)))), target)
	m.let(newTable(1, 2))
	return m
}

func TestAStallNamesTheWrongGradient(t *testing.T) {
	m := wrongGradient(t)
	_, err := New(WithTape(), WithMaxPasses(3000)).Fit(t.Context(), m.cost, m.params)
	require.ErrorAs(t, err, new(*autodiff.GradientError))
	require.ErrorContains(t, err, "stalled")

	m, solver := wrongGradient(t), New(WithTape(), WithReplay())
	for range 500 {
		_ = m.try(solver)
	}
	require.ErrorAs(t, solver.Err(), new(*autodiff.GradientError))
}

func TestEarlyStoppingRestoresTheBestWeights(t *testing.T) {
	all := newTable(7, 212)
	train, heldOut := all.span(0, 12), all.span(12, 212)
	for name, run := range map[string]func(*model, *Solver){
		"Fit": func(m *model, s *Solver) {
			_, err := s.Fit(t.Context(), m.cost, m.params)
			require.NoError(t, err)
		},
		"Step": func(m *model, s *Solver) { m.epochs(s, train, 200, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			m := newNet(t, 4, 30, G.Tanh)
			x, y := m.tensors(heldOut)
			var losses []float64
			var points [][]float64
			solver := m.solver(train, WithValidation(m.x, x), WithValidation(m.y, y), WithPatience(3), WithMaxPasses(1e4),
				WithObserver(func(catalyst.Iteration) bool {
					points = append(points, valuesOf(m.params...))
					losses = append(losses, netLoss(heldOut, valuesOf(m.params...)))
					return true
				}))
			run(m, solver)
			result, best := solver.Result(), slices.Index(losses, slices.Min(losses))
			require.Equal(t, catalyst.Stopped, result.Status)
			require.Len(t, losses, best+1+3)
			m.requireWeights(points[best], 0)
			require.InEpsilon(t, losses[best], result.ValidationLoss, 1e-9)
			require.InEpsilon(t, netLoss(train, points[best]), result.Loss, 1e-9)
		})
	}
}

// netLoss is the cost of newNet with Tanh, in plain loops.
func netLoss(d table, w []float64) (loss float64) {
	units := len(w) / (features + 1)
	for i, y := range d.y {
		for u := range units {
			var sum float64
			for j := range features {
				sum += d.x[i*features+j] * w[j*units+u]
			}
			y -= math.Tanh(sum) * w[features*units+u]
		}
		loss += y * y / float64(d.len())
	}
	return loss
}

func TestControlVariateTakesAPenalisedNetToAStationaryPoint(t *testing.T) {
	result, err := newNet(t, 16, 2, G.Tanh).fit(newTable(1, 800), WithL2(0.1), WithMaxPasses(1000), WithTolerance(1e-6))
	require.NoError(t, err)
	require.Equal(t, catalyst.Converged, result.Status)
	require.Positive(t, result.VarianceReduced)
}
