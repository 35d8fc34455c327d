package catalyst_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func forEachAlgorithm(t *testing.T, test func(t *testing.T, a algorithm, s settings)) {
	t.Helper()
	for _, a := range everyAlgorithm() {
		t.Run(a.String(), func(t *testing.T) { test(t, a, settingsOf[float64](a)) })
	}
}

// watched calls a function before each evaluation, and fails if that does.
type watched struct {
	catalyst.Objective[float64]
	before func(grad, x []float64, rows []int) error
}

func (o watched) Eval(grad, x []float64, rows []int) (float64, error) {
	if err := o.before(grad, x, rows); err != nil {
		return 0, err
	}
	return o.Objective.Eval(grad, x, rows)
}

func (a algorithm) isBaseline() bool {
	return a.hasRate() || a.scheme > catalyst.Bare || a.scheme == catalyst.Bare && a.schedule != catalyst.Auto
}

func TestEveryEvaluationCounts(t *testing.T) {
	const n, budget = 32, 40.5
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		var evaluated, announced float64
		model := leastSquares[float64](n, 6, 0.3)
		o := watched{model, func(grad, _ []float64, rows []int) error {
			if evaluated += float64(len(rows)); grad == nil {
				evaluated -= float64(len(rows)) / 2
			}
			return nil
		}}
		s.MaxPasses = budget
		x := parameters(o)
		result, trace := ticked(t, o, x, s, func(rows float64) { announced += rows })
		assert.Equal(t, catalyst.BudgetSpent, result.Status)
		assert.LessOrEqual(t, result.Passes, budget)
		assert.InDelta(t, announced/n, result.Passes, 1e-9)
		if reports := evaluated/n - result.Passes; a.isBaseline() {
			// A last, partial epoch is measured too.
			assert.Contains(t, []float64{0, 1}, math.Round(1e6*reports)/1e6-float64(len(trace)))
		} else if a == (algorithm{}) {
			assert.InDelta(t, 1, reports, 1e-9, "the last evaluation only reports")
		} else {
			assert.InDelta(t, 0, reports, 1e-9)
		}
		loss, _ := smoothPart(t, model, x)
		assert.InEpsilon(t, loss, result.Loss, 1e-12)
	})
}

func TestAStationaryStartEndsAtOnce(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, _ algorithm, s settings) {
		x := []float64{1, 1}
		result, _ := traced(t, bowl(5, 1, 2), x, s)
		assert.Equal(t, catalyst.Converged, result.Status)
		assert.Zero(t, result.Iterations)
		assert.Equal(t, []float64{1, 1}, x)
	})
}

func TestRunsEndAtTheLimitOfPrecision(t *testing.T) {
	t.Run("float64", func(t *testing.T) { testLimit[float64](t, 1e-7) })
	t.Run("float32", func(t *testing.T) { testLimit[float32](t, 2e-3) })
}

func testLimit[T catalyst.Float](t *testing.T, reached float64) {
	o := leastSquares[T](30, 4, 0.8)
	for _, a := range everyAlgorithm() {
		if s := settingsOf[T](a); !a.isBaseline() {
			s.MaxPasses = 1e5
			result, _ := traced(t, o, parameters(o), s)
			assert.Contains(t, []catalyst.Status{catalyst.PrecisionLimit, catalyst.Converged}, result.Status, "%v", a)
			assert.Less(t, result.GradNorm, reached, "%v", a)
		}
	}
}

func TestAWrongGradientEndsTheRun(t *testing.T) {
	uphill := terms{4, vectors(1), func(grad, x []float64, _ int) float64 {
		grad[0] -= x[0] - 5
		return (x[0] - 5) * (x[0] - 5) / 2
	}}
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		if a.isBaseline() {
			return
		}
		x := []float64{3}
		s.MaxPasses = 1e5
		result, _ := traced(t, uphill, x, s)
		assert.Equal(t, catalyst.PrecisionLimit, result.Status)
		assert.InDelta(t, 3, x[0], 1e-12)
	})
}

// x − log(x) is NaN below zero, where the first steps land.
func TestNonFiniteTrialsRollBack(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		overshot := false
		o := terms{4, vectors(1), func(grad, x []float64, _ int) float64 {
			overshot = overshot || x[0] < 0
			grad[0] += 1 - math.Exp(-math.Log(x[0]))
			return x[0] - math.Log(x[0])
		}}
		x := []float64{30}
		s.Lipschitz, s.MaxPasses, s.Tolerance = []float64{1e-3}, 1e5, 1e-3
		if a.hasRate() {
			s.Rate = 100
		}
		result, _ := ticked(t, o, x, s, func(float64) { require.Positive(t, x[0]) })
		assert.True(t, overshot || a == algorithm{})
		if assert.Positive(t, x[0]); !a.isBaseline() {
			assert.Equal(t, catalyst.Converged, result.Status)
		}
	})
}

func TestInterruptionsKeepAnAcceptedPoint(t *testing.T) {
	broken, model := errors.New("broken"), leastSquares[float64](20, 4, 0.3)
	forEachAlgorithm(t, func(t *testing.T, _ algorithm, s settings) {
		for _, cause := range []error{broken, context.Canceled} {
			ctx, cancel := context.WithCancel(t.Context())
			rowsLeft := 20 * 25
			o := watched{model, func(_, _ []float64, rows []int) error {
				if rowsLeft -= len(rows); rowsLeft < 0 && errors.Is(cause, broken) {
					return broken
				} else if rowsLeft < 0 {
					cancel()
				}
				return nil
			}}
			x := parameters(o)
			result, err := catalyst.Minimize(ctx, o, x, s)
			cancel()
			require.ErrorIs(t, err, cause)
			assert.Equal(t, map[error]catalyst.Status{broken: catalyst.Failed, context.Canceled: catalyst.Canceled}[cause], result.Status)
			assert.GreaterOrEqual(t, rowsLeft, -2*20)
			loss, _ := smoothPart(t, model, x)
			assert.InEpsilon(t, loss, result.Loss, 1e-12)
		}
	})
}

func TestOneSeedGivesOneResult(t *testing.T) {
	o := leastSquares[float64](50, 5, 0.5)
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		run := func(seed uint64) []float64 {
			x := parameters(o)
			s.Seed, s.MaxPasses, s.Observer = seed, 1000, stopAfter(2)
			traced(t, o, x, s)
			return x
		}
		assert.Equal(t, run(7), run(7))
		if a != (algorithm{}) && a.method != catalyst.Gradient {
			assert.NotEqual(t, run(7), run(8))
		}
	})
}

func TestWorkersDoNotChangeTheResult(t *testing.T) {
	o := leastSquares[float32](2200, 512, 1)
	for _, method := range []catalyst.Method{catalyst.SVRG, catalyst.Gradient, catalyst.Adam} {
		one, three := parameters(o), parameters(o)
		traced(t, o, one, catalyst.Settings[float32]{Schedule: catalyst.Paper, Method: method, MaxPasses: 10, Workers: 1})
		traced(t, o, three, catalyst.Settings[float32]{Schedule: catalyst.Paper, Method: method, MaxPasses: 10, Workers: 3})
		assert.Equal(t, one, three)
	}
}

// growing shows more of its rows at each of its first refreshes.
type growing struct {
	catalyst.Objective[float64]
	n int
}

func (g *growing) Len() int { return g.n }

func (g *growing) Refresh(uint64) bool {
	before := g.n
	g.n = min(2*g.n, g.Objective.Len())
	return g.n != before
}

func TestRowsMayChange(t *testing.T) {
	o, want := solvedLeastSquares(t, 64, 3, 1)
	forEachAlgorithm(t, func(t *testing.T, a algorithm, s settings) {
		if a.hasRate() {
			s.Rate, s.BatchSize = 0.1, 64
		}
		x := parameters(o)
		s.MaxPasses, s.Tolerance = 1e4, 1e-6
		traced(t, &growing{o, 8}, x, s)
		assert.InDeltaSlice(t, want, x, 1e-4)
	})
}

// Such a run only glances at its start, and must still report exact figures and never end above it.
func TestHalfAPassTrains(t *testing.T) {
	model, want := solvedLeastSquares(t, 4000, 5, 0.8)
	all := make([]int, model.Len())
	for i := range all {
		all[i] = i
	}
	lossAt := func(x []float64) float64 {
		loss, err := model.Eval(nil, x, all)
		require.NoError(t, err)
		return loss
	}
	end := func(x []float64) float64 {
		result, err := catalyst.Minimize(t.Context(), watched{model, func(_, _ []float64, _ []int) error { return nil }}, x, settings{MaxPasses: 0.5})
		require.NoError(t, err)
		assert.LessOrEqual(t, result.Passes, 0.5)
		assert.InEpsilon(t, lossAt(x), result.Loss, 1e-9)
		return result.Loss
	}
	first, least := lossAt(parameters(model)), lossAt(want)
	assert.Less(t, end(parameters(model))-least, 0.01*(first-least))
	assert.InEpsilon(t, least, end(want), 1e-12, "no step can better the optimum")
}

func TestStepsDoNotAllocate(t *testing.T) {
	o := leastSquares[float32](200, 30, 0.7)
	for method := catalyst.SVRG; method <= catalyst.Adam; method++ {
		allocations := func(passes float64) float64 {
			return testing.AllocsPerRun(1, func() {
				result, _ := catalyst.Minimize(t.Context(), o, parameters(o), catalyst.Settings[float32]{
					Schedule: catalyst.Paper, Method: method, MaxPasses: passes,
					Penalties: []catalyst.Penalty{catalyst.L1(1e-4)},
				})
				require.Equal(t, catalyst.BudgetSpent, result.Status)
			})
		}
		assert.InDelta(t, allocations(30), allocations(90), 2, "%v", method)
	}
}

func TestBadInputIsNamedAndLeavesX(t *testing.T) {
	good, nan := bowl(3, 1, 1), math.NaN()
	with := func(p catalyst.Penalty) settings { return settings{Penalties: []catalyst.Penalty{p}} }
	refused := func(want string, o catalyst.Objective[float64], x []float64, s settings) {
		t.Helper()
		before := slices.Clone(x)
		result, err := catalyst.Minimize(t.Context(), o, x, s)
		require.ErrorContains(t, err, want)
		assert.Equal(t, catalyst.Failed, result.Status)
		assert.Equal(t, before, x)
	}
	for want, s := range map[string]settings{
		"Schedule is 9":              {Schedule: 9},
		"Scheme is -1":               {Scheme: -1},
		"Method is 99":               {Method: 99},
		"MaxPasses is -1":            {MaxPasses: -1},
		"Tolerance is NaN":           {Tolerance: nan},
		"Workers is -2":              {Workers: -2},
		"Kappa is +Inf":              {Kappa: math.Inf(1)},
		"Rate would have no effect":  {Rate: 0.1},
		"BatchSize would have no":    {Method: catalyst.Gradient, BatchSize: 4},
		"Kappa would have no effect": {Scheme: catalyst.Bare, Kappa: 1},
		"keep one":                   {Method: catalyst.SAGA, Inner: cyclic{}},
		"for SVRG and SAGA only":     {Method: catalyst.Gradient, Scheme: catalyst.BareMinibatch},
		"cannot wrap it":             {Method: catalyst.Adam, Scheme: catalyst.Basic},
		"finite MaxPasses":           {Method: catalyst.Adam, CosineDecay: true, MaxPasses: math.Inf(1)},
		"2 Lipschitz constants":      {Lipschitz: []float64{1, 1}},
		"constant of block 0 is 0":   {Lipschitz: []float64{0}},
		"2 penalties for 1 blocks":   {Penalties: make([]catalyst.Penalty, 2)},
		"would take 48 bytes":        {Method: catalyst.SAGA, MaxTableBytes: 47},
		"takes 4 passes":             {Method: catalyst.Coordinate, MaxPasses: 3},
		"the weight is -1":           with(catalyst.L1(-1)),
		"the weight is NaN":          with(catalyst.L2(nan)),
		"from 2 to 1 holds no":       with(catalyst.Box(2, 1)),
		"has index 2":                with(catalyst.GroupLasso(1, []int{2})),
		"must not overlap":           with(catalyst.GroupLasso(1, []int{0, 1}, []int{1})),
		"prox function is nil":       with(catalyst.CustomPenalty(nil, nil)),
	} {
		refused(want, good, []float64{-2, 3}, s)
	}
	refused("objective is nil", nil, []float64{1}, settings{})
	refused("x is empty", good, nil, settings{})
	refused("x has 3 values", good, []float64{1, 2, 3}, settings{})
	refused("has 0 rows", bowl(0, 1), []float64{2}, settings{})
	refused("block 1 is 0×1", terms{n: 1, blocks: vectors(1, 0)}, []float64{2}, settings{})
	refused("+Inf at index 1", good, []float64{0, math.Inf(1)}, settings{})
	refused("not finite at the starting point", bowl(3, nan), []float64{-2}, with(catalyst.NonNegative()))

	var none context.Context
	_, err := catalyst.Minimize(none, good, []float64{0, 0}, settings{})
	require.ErrorContains(t, err, "context is nil")
	_, err = catalyst.Minimize(t.Context(), good, []float64{0, 0}, settings{Schedule: catalyst.Paper, ExtrapolationEpochs: func(int) float64 { return 0 }})
	require.ErrorContains(t, err, "ExtrapolationEpochs(1) is 0")
}

// fragile panics on the last row, which is a worker's in a full evaluation.
type fragile struct{ catalyst.Objective[float64] }

func (f fragile) Fork() catalyst.Objective[float64] { return f }

func (f fragile) Eval(grad, x []float64, rows []int) (float64, error) {
	if slices.Contains(rows, f.Len()-1) {
		panic("mine")
	}
	time.Sleep(time.Millisecond) // so that a helper takes the other part
	return f.Objective.Eval(grad, x, rows)
}

func TestAPanicOnAWorkerReachesTheCaller(t *testing.T) {
	o := fragile{leastSquares[float64](4000, 4, 1)}
	for workers := 1; workers <= 2; workers++ {
		assert.PanicsWithValue(t, "mine", func() { _, _ = catalyst.Minimize(t.Context(), o, parameters(o), settings{Workers: workers}) })
	}
}
