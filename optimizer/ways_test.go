package optimizer

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// plainValueGrad hides a node.
type plainValueGrad struct{ G.ValueGrad }

// An editor is a solver that gets Step's argument first.
type editor struct {
	G.Solver
	edit func([]G.ValueGrad)
}

func (e editor) Step(model []G.ValueGrad) error {
	e.edit(model)
	return e.Solver.Step(model)
}

func gradientOf(t testing.TB, vg G.ValueGrad) []float64 {
	grad, err := vg.Grad()
	require.NoError(t, err)
	return grad.Data().([]float64)
}

func requireWay(t testing.TB, solver *Solver, way, reason string) {
	t.Helper()
	require.NoError(t, solver.Err())
	require.Equal(t, way, solver.Result().Way, solver.Result().WayReason)
	require.Contains(t, solver.Result().WayReason, reason)
}

// requireNearTheLeast checks that weights w have a loss within a share of the least.
func (d table) requireNearTheLeast(t testing.TB, w []float64, share float64) {
	t.Helper()
	require.InEpsilon(t, d.lossAt(d.ridge(0)), d.lossAt(w), share)
}

func TestStepStartsOnlineAndThenReplays(t *testing.T) {
	d, m, solver := newTable(1, 160), newLinear(t, G.Float64, 16), New()
	for from := 0; from < d.len(); from += 16 {
		before := valuesOf(m.w)
		m.epochs(solver, d.span(from, from+16), 1, nil)
		require.NotEqual(t, before, valuesOf(m.w))
		require.InEpsilon(t, d.span(from, from+16).lossAt(before), solver.Result().Loss, 1e-12)
	}
	requireWay(t, solver, "online", "not fed before")
	m.cycle(solver, d)
	requireWay(t, solver, "replay", "holds still")
	m.requireWeights(d.ridge(0), 1e-6)

	// Other rows are learnt in their turn, and the first are forgotten.
	d = newTable(2, 160)
	m.epochs(solver, d, 1, nil)
	requireWay(t, solver, "online", "not fed before")
	m.cycle(solver, d)
	m.requireWeights(d.ridge(0), 1e-6)
}

func TestWaysCanBeForced(t *testing.T) {
	d := newTable(1, 64)
	for way, option := range map[string]Option{"online": WithOnline(), "replay": WithReplay()} {
		m, solver := newLinear(t, G.Float64, 16), New(option)
		for range 75 {
			m.epochs(solver, d, 1, nil)
			requireWay(t, solver, way, "asked for it")
		}
		d.requireNearTheLeast(t, valuesOf(m.w), 0.02)
	}
	m := newLinear(t, G.Float64, 64)
	m.let(d)
	require.ErrorContains(t, m.try(New(WithOnline(), WithPaperSchedule())), "WithOnline")
}

func TestZeroSolverTrains(t *testing.T) {
	d, m := newTable(1, 32), newLinear(t, G.Float64, 32)
	m.let(d)
	m.converge(new(Solver))
	m.requireWeights(d.ridge(0), 1e-6)
}

func TestStepTrainsWhatIsNoNode(t *testing.T) {
	d, m, solver := newTable(2, 64), newLinear(t, G.Float64, 16), New(WithL2(0.5))
	m.compile(G.BindDualValues(m.w))
	m.epochs(editor{solver, func(model []G.ValueGrad) { model[0] = plainValueGrad{model[0]} }}, d, 150, nil)
	requireWay(t, solver, "online", "not the nodes")
	m.requireWeights(d.ridge(0.5), 0.05)
	require.True(t, math.IsNaN(solver.Result().Loss))
}

func TestStepTrainsANewGraphForEachBatch(t *testing.T) {
	for _, copied := range []bool{false, true} {
		d, solver := newTable(3, 64), New()
		weights := dense(G.Float64, make([]float64, features), features)
		for step := range 300 {
			m := newLinear(t, G.Float64, 16)
			if copied {
				weights = weights.Clone().(*tensor.Dense)
			}
			require.NoError(t, G.Let(m.w, weights))
			m.let(d.span(step%4*16, step%4*16+16))
			require.NoError(t, G.NewLispMachine(m.cost.Graph()).RunAll())
			require.NoError(t, solver.Step([]G.ValueGrad{m.w}))
			require.Equal(t, valuesOf(m.cost)[0], solver.Result().Loss)
		}
		requireWay(t, solver, "online", "LispMachine")
		require.Greater(t, solver.Result().Iterations, 10, "it started afresh")
		d.requireNearTheLeast(t, weights.Float64s(), 0.02)
	}
}

func TestStepAddsUpTiedWeights(t *testing.T) {
	d, m, solver := newTable(4, 32), newInputs(t, G.Float64, 32), New()
	twin := m.weights("twin", features)
	require.NoError(t, G.Let(twin, m.w.Value()))
	m.cost = meanSquare(must(G.Add(m.predicted(), must(G.Mul(must(G.Mul(m.x, twin)), G.NewConstant(-3.0))))), m.y)
	m.let(d)
	m.steps(solver, 400)
	w := valuesOf(m.w)
	d.requireNearTheLeast(t, []float64{-2 * w[0], -2 * w[1], -2 * w[2]}, 0.02)
}

func TestStepFollowsAnEditedGradient(t *testing.T) {
	d := newTable(5, 32)
	run := func(edit func(grad, w []float64), options ...Option) (*model, *Solver) {
		m, solver := newLinear(t, G.Float64, 32), New(options...)
		m.compile(G.BindDualValues(m.w)).let(d)
		for range 400 {
			_ = m.try(editor{solver, func(model []G.ValueGrad) { edit(gradientOf(t, model[0]), valuesOf(m.w)) }})
		}
		return m, solver
	}
	decay := func(grad, w []float64) { floats.AddScaled(grad, 2, w) }
	m, solver := run(decay)
	requireWay(t, solver, "online", "gradient handed to Step")
	m.requireWeights(d.ridge(2), 0.03)

	_, solver = run(decay, WithReplay())
	require.ErrorContains(t, solver.Err(), "gradient handed to Step")

	m, solver = run(func(grad, _ []float64) { floats.Scale(1/max(1, floats.Norm(grad, 2)), grad) })
	requireWay(t, solver, "replay", "")
	m.requireWeights(d.ridge(0), 1e-6)
}

func TestStepSeesBatchesThatAreAddedUp(t *testing.T) {
	a, b := newTable(6, 16), newTable(7, 16)
	m, solver := newLinear(t, G.Float64, 16), New()
	m.compile(G.BindDualValues(m.w))
	for range 400 {
		m.let(a)
		require.NoError(t, m.vm.RunAll())
		m.vm.Reset()
		m.let(b)
		m.steps(solver, 1)
	}
	table{slices.Concat(a.x, b.x), slices.Concat(a.y, b.y)}.requireNearTheLeast(t, valuesOf(m.w), 0.01)
}

func TestStepWithALoopThatPrunes(t *testing.T) {
	d, m, solver := newTable(8, 32), newLinear(t, G.Float64, 32), New()
	m.let(d)
	for range 600 {
		m.steps(solver, 1)
		w := m.w.Value().Data().([]float64)
		w[0], w[1] = 1, -1
	}
	_, grad := d.loss(valuesOf(m.w))
	require.InDelta(t, 0, grad[2], 0.1)
	requireWay(t, solver, "online", "edits the weights")
}

// gain multiplies by a number that the loop can change, behind the graph's back.
type gain struct {
	double
	by *float64
}

func (g gain) Do(in ...G.Value) (G.Value, error) { return tensor.Mul(in[0], *g.by) }

func (g gain) SymDiff(_ G.Nodes, _, grad *G.Node) (G.Nodes, error) {
	node, err := G.ApplyOp(g, grad)
	return G.Nodes{node}, err
}

func TestStepOnAGraphThatDoesNotCompile(t *testing.T) {
	for way, option := range map[string]Option{"online": nil, "replay": WithTape()} {
		d, m, solver, by := newTable(9, 32), newInputs(t, G.Float64, 32), New(option), 2.0
		m.cost = meanSquare(must(G.ApplyOp(gain{by: &by}, m.predicted())), m.y)
		m.let(d)
		for _, by = range []float64{2, 4} {
			m.steps(solver, 300)
			w := valuesOf(m.w)
			floats.Scale(by, w)
			d.requireNearTheLeast(t, w, 0.02)
			require.InEpsilon(t, d.lossAt(w), solver.Result().Loss, 0.02)
			requireWay(t, solver, way, "")
		}
		require.Equal(t, "tape", solver.Result().Evaluator)
		require.Empty(t, solver.Result().Note)
	}
}

// careless is double with a wrong gradient.
type careless struct{ double }

func (careless) SymDiff(_ G.Nodes, _, grad *G.Node) (G.Nodes, error) { return G.Nodes{grad}, nil }

func TestStepNotesACustomOpsWrongGradient(t *testing.T) {
	m, solver := newInputs(t, G.Float64, 32), New()
	m.cost = meanSquare(must(G.ApplyOp(careless{}, m.predicted())), m.y)
	m.let(newTable(9, 32))
	m.steps(solver, 20)
	require.Contains(t, solver.Result().Note, "double")
}

func TestStepFollowsAChangeOfMode(t *testing.T) {
	for name, layer := range map[string]func(*model, *G.Node) *G.Node{
		"dropout": func(_ *model, h *G.Node) *G.Node { return must(G.Dropout(h, 0.5)) },
		"BatchNorm": func(m *model, h *G.Node) *G.Node {
			normal, _, _, _, err := G.BatchNorm(h, m.weights("scale", 1, 6), m.weights("shift", 1, 6), 0.1, 1e-5)
			require.NoError(t, err)
			return normal
		},
	} {
		d, m, solver := newTable(10, 64), newInputs(t, G.Float64, 64), New()
		m.params = nil
		out := must(G.Mul(layer(m, must(G.Mul(m.x, m.weights("first", features, 6)))), m.weights("second", 6)))
		m.cost = meanSquare(out, m.y)
		m.let(d)
		m.steps(solver, 30)
		requireWay(t, solver, "replay", "")
		G.NewTapeMachine(m.cost.Graph().SubgraphRoots(out), G.EvalMode())
		m.steps(solver, 300)
		requireWay(t, solver, "replay", "")
		require.Less(t, valuesOf(m.cost)[0], 1.01*d.lossAt(d.ridge(0)), name)
		require.InEpsilon(t, valuesOf(m.cost)[0], solver.Result().Loss, 0.01, name)
	}
}

func TestStepFollowsRowsRewrittenInPlace(t *testing.T) {
	d, m := newTable(11, 64), newLinear(t, G.Float64, 16)
	x, y := m.tensors(d)
	solver, rng := New(WithData(m.x, x), WithData(m.y, y)), newRand()
	m.cycle(solver, d)
	d = newTable(12, 64)
	for range 200 {
		shuffled := d.pick(rng.Perm(64)...)
		copy(x.Float64s(), shuffled.x)
		copy(y.Float64s(), shuffled.y)
		m.epochs(solver, shuffled, 1, nil)
	}
	requireWay(t, solver, "replay", "")
	m.requireWeights(d.ridge(0), 1e-6)
}

func TestStepNoticesAnotherMixOfTheSameRows(t *testing.T) {
	a, b := newTable(1, 64), newTable(2, 64)
	m, solver := newLinear(t, G.Float64, 16), New()
	m.cycle(solver, table{slices.Concat(a.x, b.x), slices.Concat(a.y, slices.Repeat([]float64{0}, 64))})
	m.epochs(solver, a, 150, nil)
	a.requireNearTheLeast(t, valuesOf(m.w), 0.01)
}

func TestStepStaysOnlineWhileAnotherPlayerMoves(t *testing.T) {
	d, m, solver := newTable(13, 32), newInputs(t, G.Float64, 32), New()
	offset := G.NewScalar(m.x.Graph(), G.Float64, G.WithName("offset"), G.WithValue(0.0))
	m.cost = meanSquare(must(G.Add(m.predicted(), offset)), m.y)
	m.let(d)
	for step := range 100 {
		require.NoError(t, G.Let(offset, 1/float64(step+1)))
		m.steps(solver, 1)
	}
	requireWay(t, solver, "online", `"offset" keeps changing`)
}

// A policy's own draws repeat, and many of them earn nothing, but old ones must not be replayed.
func TestStepLearnsABanditOnline(t *testing.T) {
	for seed := range uint64(4) {
		m, solver, rng := newInputs(t, G.Float64, 2), New(), rand.New(rand.NewPCG(seed, 1))
		G.ZeroValue(m.w.Value())
		// Each row of x marks an arm, and y is its reward.
		total := must(G.Log(must(G.Sum(must(G.Exp(m.w))))))
		m.cost = must(G.Mean(must(G.HadamardProd(must(G.Sub(total, m.predicted())), m.y))))
		for range 300 {
			w := valuesOf(m.w)
			d := table{make([]float64, 2*features), make([]float64, 2)}
			for i := range d.y {
				arm := floats.MaxIdx([]float64{w[0] - math.Log(rng.ExpFloat64()), w[1] - math.Log(rng.ExpFloat64()), w[2] - math.Log(rng.ExpFloat64())})
				if d.x[i*features+arm] = 1; rng.Float64() < []float64{0.1, 0.6, 0.2}[arm] {
					d.y[i] = 1
				}
			}
			m.let(d)
			m.steps(solver, 1)
			if w[1]-max(w[0], w[2]) > 4 {
				break // from here on the draws are nearly all the same
			}
			requireWay(t, solver, "online", "")
		}
		require.Equal(t, 1, floats.MaxIdx(valuesOf(m.w)))
	}
}

func TestOnlineKeepsToItsBudgetAndItsObserver(t *testing.T) {
	d, m := newTable(14, 64), newLinear(t, G.Float64, 16)
	solver := m.solver(d, WithOnline(), WithMaxPasses(3))
	m.epochs(solver, d, 3, nil)
	spent := valuesOf(m.w)
	m.epochs(solver, d, 1, nil)
	m.requireWeights(spent, 0)
	require.Equal(t, catalyst.BudgetSpent, solver.Result().Status)

	solver = New(WithOnline(), WithObserver(func(it catalyst.Iteration) bool { return it.Index < 2 }))
	m.epochs(solver, d, 10, nil)
	require.Equal(t, catalyst.Stopped, solver.Result().Status)
	require.Equal(t, 2, solver.Result().Iterations)
}

func TestNotes(t *testing.T) {
	d := newTable(15, 160)
	for epochSteps, want := range map[int]bool{10: false, 11: false, 2: true, 160: true} {
		m, solver := newLinear(t, G.Float64, 16), New(WithEpochSteps(epochSteps))
		m.epochs(solver, d, 6, nil)
		require.Equal(t, want, strings.Contains(solver.Result().Note, "fills 10 batches"), epochSteps)
	}

	result, err := newLinear(t, G.Float64, 16).fit(d, WithPatience(3))
	require.NoError(t, err)
	require.Contains(t, result.Note, "WithPatience")

	for _, wild := range []bool{false, true} {
		m, heldOut := newLinear(t, G.Float64, 16), d.span(100, 160)
		if wild {
			heldOut.x[37*features] = 1e4
		}
		G.ZeroValue(m.w.Value())
		x, y := m.tensors(heldOut)
		result, err = m.fit(d.span(0, 100), WithValidation(m.x, x), WithValidation(m.y, y))
		require.NoError(t, err)
		require.Equal(t, wild, strings.Contains(result.Note, "starting weights because of validation row 37"), result.Note)
		require.Equal(t, wild, result.Note != "")
	}
}

func TestEntriesWhoseGradientTheLoopZeroesStayPut(t *testing.T) {
	for _, from := range []int{0, 100} { // Steps
		d, m, solver := newTable(16, 320), newNet(t, 16, 8, func(h *G.Node) (*G.Node, error) { return G.SoftMax(h) }), New()
		m.compile(G.BindDualValues(m.params...))
		step, frozen := 0, valuesOf(m.params[0])
		m.epochs(editor{solver, func(model []G.ValueGrad) {
			if step++; from > 0 && step == from+70 { // by when any motion has died down
				frozen = valuesOf(m.params[0])
			}
			for j := 0; j < len(frozen) && step > from; j += 3 {
				gradientOf(t, model[0])[j] = 0
			}
		}}, d, 15, nil)
		for j, w := range valuesOf(m.params[0]) {
			require.Equal(t, j%3 == 0, w == frozen[j], "weight %d, frozen from Step %d", j, from)
		}
	}
}

func TestALargeModelGoesOnlineUntilItsCostLevelsOff(t *testing.T) {
	const width = 300
	g, rng := G.NewGraph(), newRand()
	normal := func(name string, shape ...int) *G.Node {
		values := make([]float64, tensor.Shape(shape).TotalSize())
		for i := range values {
			values[i] = rng.NormFloat64()
		}
		return G.NodeFromAny(g, dense(G.Float64, values, shape...), G.WithName(name))
	}
	m, solver := &model{TB: t, params: G.Nodes{normal("w", 3, width/3)}}, New()
	m.cost = meanSquare(must(G.Mul(normal("x", 8, 3), m.params[0])), normal("y", 8, width/3))
	m.steps(solver, 100)
	requireWay(t, solver, "online", "still falling")
	m.converge(solver)
	require.Less(t, solver.Result().GradNorm, 1e-6)
}

func TestRowsOfWithDataThatTheLoopNeverFeedsAreTrained(t *testing.T) {
	d := newTable(17, 64)
	for fed, way := range map[int]string{64: "online", 48: "replay"} {
		m := newNet(t, 16, 80, G.Tanh)
		solver := m.solver(d)
		m.epochs(solver, d.span(0, fed), 40, nil)
		if requireWay(t, solver, way, ""); way == "replay" {
			require.InEpsilon(t, m.lossOn(d), solver.Result().Loss, 1e-6)
		}
	}
}

func TestOnlinePassesAreEpochs(t *testing.T) {
	d := newTable(18, 1600)
	for _, option := range []Option{nil, WithEpochSteps(100)} {
		m, solver := newNet(t, 16, 4, G.Tanh), New(option, WithOnline(), WithMaxPasses(2))
		m.epochs(solver, d, 2, nil)
		require.Equal(t, catalyst.Running, solver.Result().Status)
		require.InDelta(t, 2, solver.Result().Passes, 1e-9)
		m.epochs(solver, d.span(0, 16), 1, nil)
		require.Equal(t, catalyst.BudgetSpent, solver.Result().Status)
	}
}
