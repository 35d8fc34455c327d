// Programs that are right on release 5a21dcf. Never edit this file.

package releases_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

const features = 6

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func normal(seed uint64, scale float64, rows, cols int) *tensor.Dense {
	random, values := rand.New(rand.NewPCG(seed, 1)), make([]float64, rows*cols)
	for j := range values {
		values[j] = scale * random.NormFloat64()
	}
	return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values))
}

// A table has targets sin(x₀) + x₁ + noise.
type table struct{ x, y *tensor.Dense }

func newTable(seed uint64, rows int, noise float64) table {
	d := table{normal(seed, 1, rows, features), normal(seed+100, noise, rows, 1)}
	for i := range rows {
		d.y.Float64s()[i] += math.Sin(d.x.Float64s()[i*features]) + d.x.Float64s()[i*features+1]
	}
	return d
}

// A model is least squares on a line or, with hidden units, on a tanh net.
type model struct {
	x, y, cost *G.Node
	params     G.Nodes
}

func newModel(batch, hidden int, dropout float64) model {
	g := G.NewGraph()
	node := func(name string, value *tensor.Dense) *G.Node { return G.NodeFromAny(g, value, G.WithName(name)) }
	m := model{x: node("x", normal(1, 1, batch, features)), y: node("y", normal(2, 1, batch, 1))}
	m.params = G.Nodes{node("w", normal(3, 0.3, features, max(hidden, 1)))}
	out := G.Must(G.Mul(m.x, m.params[0]))
	if hidden > 0 {
		if out = G.Must(G.Tanh(out)); dropout > 0 {
			out = G.Must(G.Dropout(out, dropout))
		}
		m.params = append(m.params, node("v", normal(4, 0.1, hidden, 1)))
		out = G.Must(G.Mul(out, m.params[1]))
	}
	m.cost = G.Must(G.Mean(G.Must(G.Square(G.Must(G.Sub(out, m.y))))))
	return m
}

func (m model) weights() (all []float64) {
	for _, param := range m.params {
		all = append(all, param.Value().Data().([]float64)...)
	}
	return all
}

// loss is that of the weights in the nodes, by a plain loop and with no dropout.
func (m model) loss(d table) (mean float64) {
	w, units := m.weights(), m.params[0].Shape()[1]
	for i, miss := range d.y.Float64s() {
		for h := range units {
			var z float64
			for j := range features {
				z += d.x.Float64s()[i*features+j] * w[j*units+h]
			}
			if len(m.params) > 1 {
				z = math.Tanh(z) * w[features*units+h]
			}
			miss -= z
		}
		mean += miss * miss / float64(d.y.Size())
	}
	return mean
}

func (m model) solver(d table, options ...optimizer.Option) *optimizer.Solver {
	return optimizer.New(append(options, optimizer.WithData(m.x, d.x), optimizer.WithData(m.y, d.y))...)
}

func (m model) fit(t *testing.T, d table, options ...optimizer.Option) optimizer.Result {
	return must(m.solver(d, options...).Fit(t.Context(), m.cost, m.params))
}

// loop returns the body of a training loop, which feeds d's whole batches in turn.
func (m model) loop(t *testing.T, d table) func(solver G.Solver, step int) {
	must(G.Grad(m.cost, m.params...))
	machine := G.NewTapeMachine(m.cost.Graph(), G.BindDualValues(m.params...))
	return func(solver G.Solver, step int) {
		for node, all := range map[*G.Node][]float64{m.x: d.x.Float64s(), m.y: d.y.Float64s()} {
			size := node.Shape().TotalSize()
			batch := slices.Clone(all[step%(len(all)/size)*size:][:size])
			require.NoError(t, G.Let(node, tensor.New(tensor.WithShape(node.Shape()...), tensor.WithBacking(batch))))
		}
		require.NoError(t, machine.RunAll())
		require.NoError(t, solver.Step(G.NodesToValueGrads(m.params)))
		machine.Reset()
	}
}

// finish steps until the solver is no longer running.
func (m model) finish(t *testing.T, d table, solver *optimizer.Solver) optimizer.Result {
	step := m.loop(t, d)
	for k := 0; k == 0 || solver.Result().Status == catalyst.Running; k++ {
		require.Less(t, k, 5000, "the loop does not end")
		step(solver, k)
	}
	return solver.Result()
}

// bothWays runs a test with Fit, and with a loop around Step.
func bothWays(t *testing.T, test func(t *testing.T, train func(model, table, ...optimizer.Option) optimizer.Result)) {
	t.Run("Fit", func(t *testing.T) {
		test(t, func(m model, d table, options ...optimizer.Option) optimizer.Result { return m.fit(t, d, options...) })
	})
	t.Run("Step", func(t *testing.T) {
		test(t, func(m model, d table, options ...optimizer.Option) optimizer.Result {
			return m.finish(t, d, m.solver(d, options...))
		})
	})
}

func TestAFullBatchLoopEndsAtTheOptimum(t *testing.T) {
	d, m, fitted := newTable(5, 400, 0.5), newModel(400, 0, 0), newModel(32, 0, 0)
	result := m.finish(t, d, optimizer.New())
	assert.Contains(t, []catalyst.Status{catalyst.Converged, catalyst.PrecisionLimit}, result.Status)
	assert.InEpsilon(t, m.loss(d), result.Loss, 1e-9)
	fitted.fit(t, d)
	assert.InDeltaSlice(t, fitted.weights(), m.weights(), 1e-5)
}

func TestALoopTrainsTheRowsOfWithDataThatItNeverFeeds(t *testing.T) {
	d, m := newTable(5, 90, 0.1), newModel(32, 64, 0)
	solver, step := m.solver(d), m.loop(t, d)
	for k := range 600 {
		step(solver, k)
	}
	assert.Less(t, m.loss(d), 0.005)
	assert.InDelta(t, m.loss(d), solver.Result().Loss, 0.001)
}

// A countdown is a context that ends once it has been asked so many times, at the same point of every run.
type countdown struct {
	context.Context
	cancel func()
	mutex  sync.Mutex
	left   int
}

func newCountdown(t *testing.T, left int) *countdown {
	ctx, cancel := context.WithCancel(t.Context())
	return &countdown{Context: ctx, cancel: cancel, left: left}
}

func (c *countdown) Err() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.left--; c.left < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

func TestACancelledShortFitKeepsWhatItLearntAndSoDoesItsCheckpoint(t *testing.T) {
	d := newTable(5, 20_000, 0.1)
	start := newModel(32, 32, 0).loss(d)
	fit := func(ctx context.Context, options ...optimizer.Option) (loss float64, seen []float64, result optimizer.Result, err error) {
		m := newModel(32, 32, 0)
		observer := optimizer.WithObserver(func(catalyst.Iteration) bool { seen = append(seen, m.loss(d)); return true })
		result, err = m.solver(d, append(options, observer, optimizer.WithMaxPasses(10), optimizer.WithWorkers(1))...).Fit(ctx, m.cost, m.params)
		return m.loss(d), seen, result, err
	}
	const plenty = math.MaxInt32
	counter, checkpoint := newCountdown(t, plenty), optimizer.WithCheckpoint(filepath.Join(t.TempDir(), "run"))
	whole, seen, _, err := fit(counter)
	require.NoError(t, err)
	assert.Greater(t, len(seen), 2, "the observer sees more than the start and the end")
	nearlyAll := whole + 0.05*(start-whole)

	kept, _, result, err := fit(newCountdown(t, (plenty-counter.left)*7/10), checkpoint)
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, catalyst.Canceled, result.Status)
	assert.Less(t, kept, nearlyAll)
	assert.InEpsilon(t, kept, result.Loss, 1e-6)

	resumed, seen, _, err := fit(t.Context(), checkpoint)
	require.NoError(t, err)
	assert.Less(t, seen[0], nearlyAll)
	assert.Equal(t, whole, resumed)
}

func TestALoopLearnsFromItsBatches(t *testing.T) {
	d, m := newTable(5, 640, 0.1), newModel(32, 16, 0)
	solver, step := optimizer.New(), m.loop(t, d)
	for k := range 500 {
		step(solver, k)
	}
	assert.Less(t, m.loss(newTable(6, 500, 0.1)), 0.05)
}

func TestFitReportsTheLossOfItsWeightsOnEitherEvaluator(t *testing.T) {
	d := newTable(5, 200, 0.1)
	for name, options := range map[string][]optimizer.Option{"compiled": nil, "tape": {optimizer.WithTape()}} {
		m := newModel(32, 8, 0)
		result := m.fit(t, d, append(options, optimizer.WithMaxPasses(100))...)
		assert.Equal(t, name, result.Evaluator)
		assert.InEpsilon(t, m.loss(d), result.Loss, 1e-9)
		assert.Less(t, result.Loss, 0.06)
	}
}

func TestABudgetIsKeptAndUsed(t *testing.T) {
	bothWays(t, func(t *testing.T, train func(model, table, ...optimizer.Option) optimizer.Result) {
		d, m := newTable(5, 640, 0.1), newModel(32, 8, 0)
		start := m.loss(d)
		result := train(m, d, optimizer.WithMaxPasses(30))
		assert.Equal(t, catalyst.BudgetSpent, result.Status)
		assert.InDelta(t, 27, result.Passes, 3.1)
		assert.Less(t, m.loss(d), start/5)
	})
}

func TestAToleranceIsMet(t *testing.T) {
	bothWays(t, func(t *testing.T, train func(model, table, ...optimizer.Option) optimizer.Result) {
		result := train(newModel(32, 0, 0), newTable(5, 320, 0.1), optimizer.WithTolerance(1e-5))
		assert.Equal(t, catalyst.Converged, result.Status)
		assert.LessOrEqual(t, result.GradNorm, 1e-5)
	})
}

func TestAnObserverSeesEachPointInTheNodesAndCanStopTheRun(t *testing.T) {
	d, m, last := newTable(5, 300, 0.1), newModel(32, 8, 0), catalyst.Iteration{Index: -1, Loss: math.Inf(1)}
	result := m.fit(t, d, optimizer.WithObserver(func(it catalyst.Iteration) bool {
		assert.Equal(t, last.Index+1, it.Index)
		assert.Greater(t, it.Passes, last.Passes)
		assert.LessOrEqual(t, it.Loss, last.Loss)
		assert.InEpsilon(t, m.loss(d), it.Loss, 1e-9)
		last = it
		return it.Index < 4
	}))
	assert.Equal(t, catalyst.Stopped, result.Status)
	assert.Equal(t, 4, result.Iterations)
	assert.Equal(t, last.Loss, result.Loss)
}

func TestEarlyStoppingRestoresTheBestWeights(t *testing.T) {
	bothWays(t, func(t *testing.T, train func(model, table, ...optimizer.Option) optimizer.Result) {
		held, m, best := newTable(6, 200, 0.7), newModel(32, 32, 0), math.Inf(1)
		observer := optimizer.WithObserver(func(catalyst.Iteration) bool { best = min(best, m.loss(held)); return true })
		result := train(m, newTable(5, 64, 0.7), observer, optimizer.WithValidation(m.x, held.x), optimizer.WithValidation(m.y, held.y), optimizer.WithPatience(3))
		assert.Equal(t, catalyst.Stopped, result.Status)
		assert.InEpsilon(t, best, m.loss(held), 1e-9)
		assert.InEpsilon(t, best, result.ValidationLoss, 1e-9)
	})
}

func TestPenaltiesGiveExactZerosAndBounds(t *testing.T) {
	bothWays(t, func(t *testing.T, train func(model, table, ...optimizer.Option) optimizer.Result) {
		d, lasso, boxed := newTable(5, 320, 0.1), newModel(32, 0, 0), newModel(32, 0, 0)
		result := train(lasso, d, optimizer.WithL1(0.2), optimizer.WithTolerance(1e-6))
		w := lasso.weights()
		assert.Equal(t, make([]float64, features-2), w[2:])
		assert.InEpsilon(t, lasso.loss(d)+0.2*(w[0]+w[1]), result.Loss, 1e-9)
		train(boxed, d, optimizer.WithPenalty(catalyst.Box(-0.25, 0.25)), optimizer.WithTolerance(1e-6))
		assert.Equal(t, []float64{0.25, 0.25}, boxed.weights()[:2])
	})
}

func TestOneSeedGivesOneResultOnAnyNumberOfWorkers(t *testing.T) {
	run := func(seed uint64, workers int) []float64 {
		m := newModel(32, 32, 0.1)
		m.fit(t, newTable(5, 2000, 0.1), optimizer.WithSeed(seed), optimizer.WithWorkers(workers), optimizer.WithMaxPasses(8))
		return m.weights()
	}
	assert.Equal(t, run(1, 1), run(1, 3))
	assert.NotEqual(t, run(1, 1), run(2, 1))
}

// distances is the mean of ½‖x − row‖², which is least at the rows' mean.
type distances [][2]float64

func (d distances) Len() int               { return len(d) }
func (distances) Blocks() []catalyst.Block { return []catalyst.Block{{Name: "x", Rows: 2, Cols: 1}} }

func (d distances) Eval(grad, x []float64, rows []int) (loss float64, _ error) {
	clear(grad)
	for _, i := range rows {
		for j, v := range d[i] {
			if loss += (x[j] - v) * (x[j] - v) / 2 / float64(len(rows)); grad != nil {
				grad[j] += (x[j] - v) / float64(len(rows))
			}
		}
	}
	return loss, nil
}

func TestMinimizeTakesAnObjectiveOfTheCallersOwn(t *testing.T) {
	var rows distances
	for i := range 101 {
		rows = append(rows, [2]float64{float64(i) / 25, float64(50-i)/50 + 0.25})
	}
	for _, settings := range []catalyst.Settings[float64]{{}, {Schedule: catalyst.Paper}, {Method: catalyst.SAGA}, {Scheme: catalyst.Bare}} {
		x := []float64{-3, 3}
		settings.Penalties, settings.Tolerance = []catalyst.Penalty{catalyst.L1(0.5)}, 1e-4
		result := must(catalyst.Minimize(t.Context(), rows, x, settings))
		assert.Equal(t, catalyst.Converged, result.Status)
		assert.InDelta(t, 2-0.5, x[0], 1e-4)
		assert.Zero(t, x[1])
	}
}

// A wrapper forwards the three methods of an objective, and hides any others.
type wrapper struct{ catalyst.Objective[float64] }

// minimizeWrapped trains m through a wrapper.
func minimizeWrapped(t *testing.T, m model, d table) catalyst.Result {
	objective := must(autodiff.New[float64](m.cost, m.params, autodiff.Config{Data: map[*G.Node]tensor.Tensor{m.x: d.x, m.y: d.y}}))
	x := objective.InitialWeights()
	result := must(catalyst.Minimize(t.Context(), wrapper{objective}, x, catalyst.Settings[float64]{MaxPasses: 200}))
	require.NoError(t, objective.WriteWeights(x))
	return result
}

func TestAWrappedGraphWithDropoutTrains(t *testing.T) {
	m := newModel(32, 64, 0.5)
	minimizeWrapped(t, m, newTable(5, 100, 0.5))
	assert.Less(t, m.loss(newTable(6, 500, 0)), 0.3)
}

// pets writes a file in which a dog is heavier than it is long.
func pets(t *testing.T) string {
	text := []string{"weight,length,kind"}
	for size := range slices.Chunk(normal(7, 1, 200, 2).Float64s(), 2) {
		text = append(text, fmt.Sprintf("%.3f,%.3f,%s", 10+size[0], 10+size[1], map[bool]string{false: "cat", true: "dog"}[size[0] > size[1]]))
	}
	path := filepath.Join(t.TempDir(), "pets.csv")
	require.NoError(t, os.WriteFile(path, []byte(strings.Join(text, "\n")), 0o600))
	return path
}

func TestAFileBecomesAClassifier(t *testing.T) {
	set := must(dataset.Load[float32](pets(t), dataset.Options{}))
	assert.Equal(t, []string{"cat", "dog"}, set.Classes())
	require.NoError(t, set.Rescale(must(dataset.FitScaling(set, dataset.Standard))))
	train, test, err := set.Split(0.25, 1)
	require.NoError(t, err)
	require.Equal(t, []int{150, 50, 2}, []int{train.Rows, test.Rows, test.Features})

	net := must(models.NewNetwork[float32](models.Logistic(set.Features), 1))
	graph := must(net.Graph(models.DefaultBatch))
	x, y, err := net.Data(train.X, must(train.Signs("dog")))
	require.NoError(t, err)
	must(optimizer.New(optimizer.WithData(graph.X, x), optimizer.WithData(graph.Y, y), optimizer.WithL2(1e-3)).Fit(t.Context(), graph.Cost, graph.Params))
	var wrong int
	for i, p := range must(net.Predict(test.X)) {
		if p > 0.5 != (test.Labels[i] == "dog") {
			wrong++
		}
	}
	assert.LessOrEqual(t, wrong, 2)

	_, err = dataset.Read[float64](strings.NewReader("a,b,c\n1,2,3\n4,5\n"), "short.csv", dataset.Options{})
	var fault *dataset.Error
	require.ErrorAs(t, err, &fault)
	assert.Equal(t, 3, fault.Line)
}

// report runs the command, and checks that its JSON has those keys.
func report(t *testing.T, keys string, args ...string) (values map[string]any) {
	t.Helper()
	var complaint strings.Builder
	run := command(t, append(args, "--json")...)
	run.Dir, run.Stderr = t.TempDir(), &complaint
	out, err := run.Output()
	require.NoError(t, err, complaint.String())
	require.NoError(t, json.Unmarshal(out, &values))
	for key := range strings.FieldsSeq(keys) {
		assert.Contains(t, values, key)
	}
	return values
}

func TestTheCommandTrainsAModelThatPredicts(t *testing.T) {
	data, saved := pets(t), filepath.Join(t.TempDir(), "pets.model")
	inspected := report(t, "format rows features classes means task", "inspect", data)
	assert.Equal(t, "binary", inspected["task"])
	flags := strings.Fields("--label kind --passes 40 --tolerance 1e-9 --l2 0.001 --schedule auto --float64 --workers 1 --rows 160 --seed 2 " +
		"--holdout 0.25 --scale standard --task binary --positive dog --hidden 4 --activation tanh --early-stop --checkpoint run")
	keys := "data task features rows holdout_rows loss grad_norm passes seconds status evaluator train_accuracy holdout_accuracy train_rmse holdout_rmse train_r2 holdout_r2 model"
	trained := report(t, keys, append([]string{"train", data, "--out", saved}, flags...)...)
	assert.InDelta(t, 40, trained["holdout_rows"], 1)
	assert.LessOrEqual(t, trained["passes"], 40.001)
	assert.Greater(t, trained["holdout_accuracy"], 0.85)
	assert.Greater(t, report(t, "rows accuracy rmse r2 classes labels probabilities", "predict", saved, data)["accuracy"], 0.85)

	predictions := must(must(predictor.Load(saved)).Predict([]float64{11, 9, 9, 11}))
	assert.Equal(t, []string{"dog", "cat"}, []string{predictions[0].Label, predictions[1].Label})

	for code, args := range map[int][]string{1: {"train", data + ".absent"}, 2: {"train", "--no-such-flag"}} {
		var exit *exec.ExitError
		require.ErrorAs(t, command(t, args...).Run(), &exit)
		assert.Equal(t, code, exit.ExitCode())
	}
}
