package compare_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/compare"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const batch, rows = 8, 40

// model is a user's own graph, with a matrix, a vector and a scalar to train.
type model struct {
	cost, x, y     *G.Node
	params         G.Nodes
	train, heldOut map[*G.Node]tensor.Tensor
}

func newModel(dtype tensor.Dtype, dropout float64) model {
	g, random := G.NewGraph(), rand.New(rand.NewPCG(1, 1))
	filled := func(value func(i int) float64, shape ...int) *tensor.Dense {
		t := tensor.New(tensor.Of(dtype), tensor.WithShape(shape...))
		for i := range t.Size() {
			if dtype == G.Float32 {
				t.Set(i, float32(value(i)))
			} else {
				t.Set(i, value(i))
			}
		}
		return t
	}
	normal := func(int) float64 { return random.NormFloat64() / 2 }
	m := model{x: G.NewMatrix(g, dtype, G.WithName("x"), G.WithShape(batch, 3)), y: G.NewVector(g, dtype, G.WithName("y"), G.WithShape(batch))}
	m.params = G.Nodes{
		G.NewMatrix(g, dtype, G.WithName("w"), G.WithShape(3, 5), G.WithValue(filled(normal, 3, 5))),
		G.NewVector(g, dtype, G.WithName("v"), G.WithShape(5), G.WithValue(filled(normal, 5))),
		G.NewScalar(g, dtype, G.WithName("b"), G.WithValue(filled(normal, 1).Get(0))),
	}
	hidden := G.Must(G.Tanh(G.Must(G.Mul(m.x, m.params[0]))))
	if dropout > 0 {
		hidden = G.Must(G.Dropout(hidden, dropout))
	}
	m.cost = G.Must(G.Mean(G.Must(G.Square(G.Must(G.Sub(G.Must(G.Add(G.Must(G.Mul(hidden, m.params[1])), m.params[2])), m.y))))))
	data := func(n int) map[*G.Node]tensor.Tensor {
		xs := make([]float64, 3*n)
		x := filled(func(i int) float64 { xs[i] = random.NormFloat64(); return xs[i] }, n, 3)
		return map[*G.Node]tensor.Tensor{m.x: x, m.y: filled(func(i int) float64 { return 2 + math.Sin(xs[3*i]-xs[3*i+1]) }, n)}
	}
	m.train, m.heldOut = data(rows), data(11)
	return m
}

func (m model) String() string {
	return fmt.Sprintf("%#v", []any{m.params[0].Value().Data(), m.params[1].Value().Data(), m.params[2].Value().Data(), len(m.cost.Graph().AllNodes())})
}

func TestOneCallGivesTheTableAndTheFilesAndLeavesTheGraph(t *testing.T) {
	m := newModel(G.Float32, 0)
	before := m.String()
	result, err := compare.Run(t.Context(), m.cost, m.params, compare.Config{Data: m.train, HeldOut: m.heldOut, Passes: 15, Seeds: 2})
	require.NoError(t, err)
	assert.Equal(t, before, m.String())
	require.Len(t, result.Rows, 7)
	for _, row := range result.Rows {
		assert.Contains(t, result.String(), "\n"+row.Optimizer+" ")
		assert.Less(t, max(row.Loss.Max, row.HeldOutLoss.Max), 1.0, "%s, from about 4", row.Optimizer)
		assert.LessOrEqual(t, row.Passes, 15+1e-9)
	}
	assert.Equal(t, result.Rows[6].Loss.Value, result.TargetLoss)

	folder := filepath.Join(t.TempDir(), "new")
	require.NoError(t, result.Save(folder))
	var curves strings.Builder
	require.NoError(t, result.WriteCSV(&curves))
	for file, want := range map[string]string{"compare.csv": curves.String(), "compare.svg": "held-out loss", "compare.png": "PNG"} {
		content, err := os.ReadFile(filepath.Join(folder, file))
		require.NoError(t, err)
		assert.True(t, strings.Contains(string(content), want), file)
	}
}

func TestFourwdsRowIsWhatFitGives(t *testing.T) {
	m := newModel(G.Float64, 0)
	result, err := compare.Run(t.Context(), m.cost, m.params, compare.Config{Data: m.train, Optimizers: []string{"fourwd"}, Seeds: 1, Seed: 4})
	require.NoError(t, err)
	fit, err := optimizer.New(optimizer.WithData(m.x, m.train[m.x]), optimizer.WithData(m.y, m.train[m.y]), optimizer.WithSeed(4), optimizer.WithMaxPasses(50)).
		Fit(t.Context(), m.cost, m.params)
	require.NoError(t, err)
	assert.Equal(t, fit.Loss, result.Rows[0].Loss.Value)
	assert.True(t, math.IsNaN(result.Rows[0].HeldOutLoss.Value))
}

func TestEverySolverTrainsADifferentiatedGraphWithDropout(t *testing.T) {
	for _, dtype := range []tensor.Dtype{G.Float32, G.Float64} {
		m := newModel(dtype, 0.5)
		_, err := G.Grad(m.cost, m.params...)
		require.NoError(t, err)
		result, err := compare.Run(t.Context(), m.cost, m.params, compare.Config{
			Data: m.train, HeldOut: m.heldOut, Passes: 10, Seeds: 1,
			Optimizers: []string{"own:0.05", "gorgonia-sgd:0.05", "gorgonia-momentum:0.01", "gorgonia-rmsprop:0.01", "gorgonia-adam:0.1", "gorgonia-adagrad"},
			Solvers:    map[string]func(float64) G.Solver{"own": func(rate float64) G.Solver { return G.NewVanillaSolver(G.WithLearnRate(rate)) }},
		})
		require.NoError(t, err)
		assert.InEpsilon(t, result.Rows[0].Loss.Value, result.Rows[1].Loss.Value, 1e-5)
		for _, row := range result.Rows[:5] {
			assert.Less(t, row.HeldOutLoss.Value, result.Rows[5].HeldOutLoss.Value/4, "%s, against AdaGrad stuck at 0.001", row.Optimizer)
		}
	}
}

func TestWithoutDataTheInputsAreOneBatch(t *testing.T) {
	m := newModel(G.Float64, 0)
	for input, all := range m.train {
		first, err := all.Slice(G.S(0, batch))
		require.NoError(t, err)
		require.NoError(t, G.Let(input, first.Materialize()))
	}
	config := compare.Config{Optimizers: []string{"adam:0.05", "gorgonia-adam:0.05"}, Passes: 10}
	result, err := compare.Run(t.Context(), m.cost, m.params, config)
	require.NoError(t, err)
	assert.InEpsilon(t, result.Rows[0].Loss.Min, result.Rows[1].Loss.Max, 1e-5)

	config.ShuffleStart = true
	shuffled, err := compare.Run(t.Context(), m.cost, m.params, config)
	require.NoError(t, err)
	assert.Greater(t, shuffled.Rows[0].Loss.Max, 1.01*shuffled.Rows[0].Loss.Min)
	assert.InEpsilon(t, shuffled.Rows[0].Loss.Max, shuffled.Rows[1].Loss.Max, 1e-5, "both have the same starts")
}

func TestACanceledRunKeepsWhatFinished(t *testing.T) {
	m := newModel(G.Float64, 0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := compare.Run(ctx, m.cost, m.params, compare.Config{Data: m.train, Passes: 5, Progress: func(_ float64, run string) {
		if strings.HasPrefix(run, "soap") {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.Len(t, result.Rows, 2)
}

type panicky struct{}

func (panicky) Step([]G.ValueGrad) error { panic("out of cheese") }

func TestMistakesAreNamed(t *testing.T) {
	m := newModel(G.Float64, 0)
	own := func(name string, solver G.Solver) compare.Config {
		return compare.Config{Optimizers: []string{name}, Solvers: map[string]func(float64) G.Solver{name: func(float64) G.Solver { return solver }}}
	}
	for want, config := range map[string]compare.Config{
		"Passes is NaN":      {Passes: math.NaN()},
		"not be negative":    {Seeds: -1},
		"unknown optimizer":  {Optimizers: []string{"lion"}},
		"named twice":        {Optimizers: []string{"soap", "SOAP"}},
		`"y" has Data but`:   {HeldOut: map[*G.Node]tensor.Tensor{m.x: m.heldOut[m.x]}},
		"the held-out rows":  {HeldOut: map[*G.Node]tensor.Tensor{m.x: m.heldOut[m.x], m.y: m.train[m.y]}},
		`solver "a" is nil`:  {Solvers: map[string]func(float64) G.Solver{"a": nil}},
		"is taken":           own("adam", panicky{}),
		"lower case":         own("Mine", panicky{}),
		"a nil solver":       own("mine", nil),
		"panicked: out of c": own("mine", panicky{}),
	} {
		config.Data = m.train
		result, err := compare.Run(t.Context(), m.cost, m.params, config)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, result.Save(t.TempDir()), "no run has finished")
	}
	_, err := compare.Run(t.Context(), nil, nil, compare.Config{})
	require.ErrorContains(t, err, "the cost is nil")
}
