package optimizer

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func TestStepFullBatch(t *testing.T) {
	d := newTable(1, 50)
	for dtype, delta := range map[tensor.Dtype]float64{G.Float64: 1e-6, G.Float32: 2e-3} {
		for _, bind := range []bool{false, true} {
			for evaluator, option := range map[string]Option{"compiled": nil, "tape": WithTape()} {
				t.Run(fmt.Sprint(dtype, bind, evaluator), func(t *testing.T) {
					m, solver := newLinear(t, dtype, d.len()), New(option, WithReplay())
					if bind {
						m.compile(G.BindDualValues(m.w))
					}
					m.let(d)
					last := d.lossAt(valuesOf(m.w))
					for step := range 50 {
						m.steps(solver, 1)
						loss := d.lossAt(valuesOf(m.w))
						require.LessOrEqual(t, loss, last*(1+1e-5))
						require.True(t, step > 0 || loss < last, "the first Step made no progress")
						last = loss
					}
					m.converge(solver)
					m.requireWeights(d.ridge(0), delta)
					require.Equal(t, evaluator, solver.Result().Evaluator)
				})
			}
		}
	}
}

func TestStepSleepsAndWakes(t *testing.T) {
	d, m, solver := newTable(1, 30), newInputs(t, G.Float64, 30), New(WithTolerance(1e-6))
	factor := G.NewScalar(m.x.Graph(), G.Float64, G.WithName("factor"), G.WithValue(0.0))
	m.cost = must(G.Add(meanSquare(m.predicted(), m.y), must(G.Mul(factor, must(G.Sum(must(G.Square(m.w))))))))
	settles := func(want []float64) {
		t.Helper()
		m.converge(solver)
		m.requireWeights(want, 1e-5)
		before := solver.Result()
		m.steps(solver, 5)
		require.Equal(t, catalyst.Converged, before.Status)
		require.Equal(t, before, solver.Result())
	}
	m.let(d)
	settles(d.ridge(0))
	require.NoError(t, G.Let(factor, 0.5))
	settles(d.ridge(1))
	d = newTable(2, 30)
	copy(m.x.Value().Data().([]float64), d.x)
	copy(m.y.Value().Data().([]float64), d.y)
	settles(d.ridge(1))
	require.NoError(t, G.Let(m.w, dense(G.Float64, []float64{40, 50, 60}, features)))
	settles(d.ridge(1))
}

func TestStepFindsTheExactSum(t *testing.T) {
	distinct := newTable(3, 67)
	d := distinct.pick(append(count(67), 4, 4, 9)...) // 70 rows, some repeated
	const batch = 16
	for _, c := range []struct {
		name    string
		solver  func(*model) *Solver
		shuffle bool
		fed     table
		want    table
	}{
		{"WithData", func(m *model) *Solver { return m.solver(d) }, false, d, d},
		{"epochs in order", func(*model) *Solver { return New(WithEpochSteps(4)) }, false, d, d.span(0, 64)},
		{"epochs shuffled, tail dropped", func(*model) *Solver { return New(WithEpochSteps(4)) }, true, d, d},
		{"tape", func(*model) *Solver { return New(WithEpochSteps(4), WithTape()) }, true, d, d},
		{"no option, in order", func(*model) *Solver { return New() }, false, d, d.span(0, 64)},
		{"no option, shuffled", func(*model) *Solver { return New() }, true, d, d},
	} {
		t.Run(c.name, func(t *testing.T) {
			m, rng := newLinear(t, G.Float64, batch), newRand()
			if !c.shuffle {
				rng = nil
			}
			solver := c.solver(m)
			m.settle(solver, func() { m.epochs(solver, c.fed, 50, rng) })
			m.requireWeights(c.want.ridge(0), 1e-6)
			require.InEpsilon(t, c.want.lossAt(c.want.ridge(0)), solver.Result().Loss, 1e-9)
		})
	}
}

func TestStepIgnoresARefusedShortBatch(t *testing.T) {
	d, m, solver := newTable(4, 40), newLinear(t, G.Float64, 16), New(WithEpochSteps(3))
	m.settle(solver, func() {
		m.epochs(solver, d, 1, nil)
		x, _ := m.tensors(d.span(32, 40))
		require.Error(t, G.Let(m.x, x))
		m.steps(solver, 1)
	})
	m.requireWeights(d.span(0, 32).ridge(0), 1e-6)
}

func TestStepProgressesWithinTheFirstEpoch(t *testing.T) {
	d := newTable(5, 20000)
	for _, given := range []bool{true, false} {
		m, solver := newLinear(t, G.Float64, 20), New(WithReplay())
		if given {
			solver = m.solver(d, WithReplay())
		}
		start, spent := d.lossAt(valuesOf(m.w)), 0.0
		for from := 0; from < 1000; from += 20 {
			m.epochs(solver, d.span(from, from+20), 1, nil)
			require.True(t, !given || solver.Result().Passes-spent < 0.1, "one Step did too much")
			spent = solver.Result().Passes
		}
		require.Less(t, d.lossAt(valuesOf(m.w)), start/10)
	}
}

func TestStepTakesWholeBatchesWhereRowsDoNotAddUp(t *testing.T) {
	d, m := newTable(6, 32), newLinear(t, G.Float64, 16)
	m.cost = must(G.Sqrt(m.cost))
	m.cycle(New(), d)
	w := valuesOf(m.w)
	first, slope := d.span(0, 16).loss(w)
	second, other := d.span(16, 32).loss(w)
	for j := range slope {
		require.InDelta(t, 0, slope[j]/math.Sqrt(first)+other[j]/math.Sqrt(second), 1e-5)
	}
}

func TestStepFollowsAStreamThatChanges(t *testing.T) {
	for delta, solver := range map[float64]*Solver{0.2: New(), 0.1: New(WithReplay())} {
		m := newLinear(t, G.Float64, 16)
		for seed := range uint64(3) {
			d := newTable(seed, 3200)
			m.epochs(solver, d, 1, nil)
			m.requireWeights(d.ridge(0), delta)
		}
	}
}

func TestStepLearnsDataThatIsSortedByKind(t *testing.T) {
	a, b := newTable(1, 800), newTable(2, 800)
	d, m := table{slices.Concat(a.x, b.x), slices.Concat(a.y, b.y)}, newLinear(t, G.Float64, 16)
	m.cycle(New(), d)
	m.requireWeights(d.ridge(0), 1e-4)
}

func TestStepIsDeterministic(t *testing.T) {
	results := make([][]float64, 3)
	t.Run("at once", func(t *testing.T) {
		for i := range results {
			t.Run("", func(t *testing.T) {
				t.Parallel()
				m := newNet(t, 16, 8, G.Tanh)
				m.epochs(New(WithWorkers(i+1)), newTable(7, 640), 4, newRand())
				results[i] = valuesOf(m.params...)
			})
		}
	})
	require.Equal(t, results[0], results[1])
	require.Equal(t, results[0], results[2])
}

func TestStepLeavesTheUsersRunAlone(t *testing.T) {
	for _, bind := range []bool{false, true} {
		d, m, solver := newTable(8, 20), newLinear(t, G.Float64, 20), New(WithTape())
		frozen := m.weights("frozen", features)
		m.cost = meanSquare(must(G.Add(m.predicted(), must(G.Mul(m.x, frozen)))), m.y)
		var read G.Value
		G.Read(m.cost, &read)
		var options []G.VMOpt
		if bind {
			options = append(options, G.BindDualValues(m.params...))
		}
		m.compile(options...).let(d)
		for range 5 {
			require.NoError(t, m.vm.RunAll())
			others := G.Nodes{m.cost, m.x, m.y, frozen, m.w.Deriv()}
			before := valuesOf(others...)
			require.NoError(t, solver.Step([]G.ValueGrad{m.w}))
			require.Equal(t, before, valuesOf(others...))
			require.Equal(t, before[0], read.Data())
			grad, err := m.w.Grad()
			require.NoError(t, err)
			require.Equal(t, bind, slices.Equal(grad.Data().([]float64), make([]float64, features)))
			m.vm.Reset()
		}
	}
}

// Without BindDualValues, the gradient of a scalar that is added straight to the
// cost is a constant that all graphs share.
func TestStepDoesNotZeroSharedConstants(t *testing.T) {
	m := newLinear(t, G.Float64, 4)
	b := G.NewScalar(m.x.Graph(), G.Float64, G.WithName("b"), G.WithValue(1.0))
	m.cost, m.params = must(G.Add(m.cost, b)), append(m.params, b)
	m.let(newTable(1, 4))
	m.steps(New(WithPenalty(catalyst.NonNegative(), b)), 100)
	require.Equal(t, []float64{0, 1}, valuesOf(b, b.Deriv()))
}

func TestStepRespectsTheUsersWeights(t *testing.T) {
	d := newTable(9, 3000)
	for _, at := range []int{3, 40, 41, 42} {
		m := newLinear(t, G.Float64, 10)
		solver := m.solver(d, WithReplay())
		m.epochs(solver, d.span(0, 10*at), 1, nil)
		far := []float64{1000, -1000, 1000}
		copy(m.w.Value().Data().([]float64), far)
		for iterations := solver.Result().Iterations; solver.Result().Iterations == iterations; {
			m.requireWeights(far, 0)
			m.steps(solver, 1)
		}
		require.Greater(t, d.lossAt(valuesOf(m.w)), 100*d.lossAt(d.ridge(0)), "the weights snapped back")
		m.epochs(solver, d, 3, nil)
		m.requireWeights(d.ridge(0), 0.05)
	}
}

func TestStepWithWeightsEditedEveryTime(t *testing.T) {
	d := newTable(10, 64)
	run := func(edit func(w []float64)) []float64 {
		m := newLinear(t, G.Float64, 16)
		solver := m.solver(d)
		m.let(d.span(0, 16))
		for range 3000 {
			m.steps(solver, 1)
			edit(m.w.Value().Data().([]float64))
		}
		return valuesOf(m.w)
	}
	free := d.ridge(0)
	bound := 0.8 * max(slices.Max(free), -slices.Min(free))
	requireStationary(t, d, run(func(w []float64) {
		for j := range w {
			w[j] = max(-bound, min(w[j], bound))
		}
	}), 0, bound)
	// The decay is part of what the loop asks for, and holds w[0] a little short.
	require.InDeltaSlice(t, free, run(func(w []float64) { w[0] *= 0.9999 }), 0.03)
}

func TestTwoSolversTakeTurns(t *testing.T) {
	d := newTable(11, 48)
	for name, solvers := range map[string][]*Solver{"two": {New(), New()}, "one": slices.Repeat([]*Solver{New()}, 2)} {
		for _, batch := range []int{48, 16} {
			// Either half alone can explain the data, so stale moves would overshoot.
			m := newInputs(t, G.Float64, batch)
			other := m.weights("other", features)
			m.cost = meanSquare(must(G.Add(m.predicted(), must(G.Mul(m.x, other)))), m.y)
			m.compile()
			for step := range 300 {
				from := step * batch % d.len()
				m.let(d.span(from, from+batch))
				require.NoError(t, m.vm.RunAll())
				for i, solver := range solvers {
					require.NoError(t, solver.Step([]G.ValueGrad{m.params[i]}))
				}
				m.vm.Reset()
			}
			w := valuesOf(m.params...)
			require.InDeltaSlice(t, d.ridge(0), []float64{w[0] + w[3], w[1] + w[4], w[2] + w[5]}, 1e-3, name)
		}
	}
}

func TestStepKeepsToItsBudget(t *testing.T) {
	d, m := newTable(12, 64), newNet(t, 16, 8, G.Tanh)
	solver := m.solver(d, WithMaxPasses(40))
	m.epochs(solver, d, 1, nil)
	require.Equal(t, catalyst.Running, solver.Result().Status)
	m.epochs(solver, d, 39, nil)
	spent := valuesOf(m.params...)
	m.epochs(solver, d, 2, nil)
	m.requireWeights(spent, 0)
	require.InDelta(t, 39, solver.Result().Passes, 1)
	require.Equal(t, catalyst.BudgetSpent, solver.Result().Status)
}

func TestStepErrors(t *testing.T) {
	d := newTable(13, 16)
	require.ErrorContains(t, New().Step(nil), "no parameters")
	require.ErrorContains(t, New().Step([]G.ValueGrad{plainValueGrad{}}), "NodesToValueGrads")

	t.Run("two costs", func(t *testing.T) {
		m := newLinear(t, G.Float64, 16)
		_, err := G.Grad(must(G.Sum(must(G.Square(m.w)))), m.w)
		require.NoError(t, err)
		m.let(d)
		require.ErrorContains(t, m.try(New(WithReplay())), "WithCost")
		m.steps(New(WithCost(m.cost)), 100)
		m.requireWeights(d.ridge(0), 1e-2)
	})
	t.Run("LispMachine", func(t *testing.T) {
		m := newLinear(t, G.Float64, 16)
		m.let(d)
		m.vm = G.NewLispMachine(m.x.Graph())
		require.ErrorContains(t, m.try(New(WithReplay())), "LispMachine")
	})
	t.Run("a cost that is no scalar", func(t *testing.T) {
		m := newLinear(t, G.Float64, 16)
		m.let(d)
		require.ErrorContains(t, m.try(New(WithCost(m.y))), "reduce it to a scalar")
	})
	t.Run("bad data", func(t *testing.T) {
		m, bad := newLinear(t, G.Float64, 16), newTable(13, 64)
		bad.y[40] = math.NaN()
		m.let(d)
		before := valuesOf(m.w)
		require.Regexp(t, `"y".*row 40`, m.try(m.solver(bad)))
		m.requireWeights(before, 0)
	})
	t.Run("a bad batch is skipped", func(t *testing.T) {
		m, solver := newLinear(t, G.Float64, 8), New()
		m.epochs(solver, d, 1, nil)
		bad := d.span(0, 8)
		bad.y[5] = math.Inf(1)
		m.let(bad)
		before := valuesOf(m.w)
		err := m.try(solver)
		require.Regexp(t, `"y".*row 5`, err)
		m.requireWeights(before, 0)
		m.epochs(solver, d, 100, nil)
		m.requireWeights(d.ridge(0), 1e-2)
		require.Equal(t, err, solver.Err())
	})
	t.Run("the observer's panic reaches the caller", func(t *testing.T) {
		m := newLinear(t, G.Float64, 16)
		m.let(d)
		solver := New(WithObserver(func(catalyst.Iteration) bool { panic("mine") }))
		require.PanicsWithValue(t, "mine", func() { _ = m.try(solver) })
	})
}

// An owner holds a solver whose callbacks refer back to it.
type owner struct {
	*model
	solver *Solver
	calls  int
	read   G.Value
}

func TestDroppedSolversAreCollected(t *testing.T) {
	d := newTable(14, 64)
	var owners []weak.Pointer[owner]
	for _, way := range []Option{nil, WithOnline(), WithReplay(), WithTape(), WithPaperSchedule()} {
		o := &owner{model: newNet(t, 16, 4, G.Tanh)}
		G.Read(o.cost, &o.read)
		o.solver = o.model.solver(d, way,
			WithObserver(func(catalyst.Iteration) bool { o.calls++; return true }),
			WithSettings(func(*catalyst.Settings[float64]) { o.calls++ }),
			WithPenalty(catalyst.CustomPenalty(func([]float64) float64 { return 0 }, func([]float64, float64) { o.calls++ })))
		o.epochs(o.solver, d, 5, nil)
		require.Greater(t, o.calls, 2)
		o.vm = nil // Gorgonia never frees a machine that can reach itself
		owners = append(owners, weak.Make(o))
	}
	require.Eventually(t, func() bool {
		runtime.GC()
		return !slices.ContainsFunc(owners, func(p weak.Pointer[owner]) bool { return p.Value() != nil })
	}, 20*time.Second, time.Millisecond)
}

func TestMemoryIsFlat(t *testing.T) {
	steps := 20000
	if testing.Short() {
		steps = 5000
	}
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	// An endless stream, so the solver never rests. Step needs no run but the first.
	m, solver, rng := newLinear(t, G.Float64, 4), New(WithWindow(256<<10)), newRand()
	m.let(newTable(1, 4))
	m.steps(solver, 1)
	x, model, early := m.x.Value().Data().([]float64), G.NodesToValueGrads(m.params), 0
	for step := range steps {
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		if _ = solver.Step(model); step == steps/10 {
			early = heap()
		}
	}
	require.Less(t, heap()-early, 128<<10)
	require.NoError(t, solver.Err())
	require.Greater(t, solver.Result().Iterations, steps/10000)
}

func TestStepNoticesWhenClippingEnds(t *testing.T) {
	d, m, solver := newTable(10, 32), newLinear(t, G.Float64, 32), New()
	m.let(d)
	for range 100 {
		m.steps(solver, 1)
		w := m.w.Value().Data().([]float64)
		for j := range w {
			w[j] = max(-0.1, min(w[j], 0.1))
		}
	}
	m.converge(solver)
	m.requireWeights(d.ridge(0), 1e-6)
}
