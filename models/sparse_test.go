package models_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// A sparseCase is a weighted graph, with the same rows in both forms.
type sparseCase struct {
	*models.Graph
	net           *models.Network[float64]
	rows          *csr.Matrix[float64]
	labels        []float64
	sparse, dense map[*gorgonia.Node]tensor.Tensor
}

// newSparseCase makes n rows of word-like features, of which the first is empty. The
// dense form is left out if it would be large.
func newSparseCase(t *testing.T, spec models.NetworkSpec, n int) sparseCase {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(n), 1))
	c := sparseCase{rows: csr.New[float64](spec.Inputs, n, 0)}
	weights := make([]float64, n)
	for i := range n {
		var indices []int
		for range min(i, 1) * (2 + random.IntN(8)) {
			indices = append(indices, int(math.Pow(float64(spec.Inputs-1), random.Float64()))-1)
		}
		score := 0.3 * random.NormFloat64()
		for _, j := range slices.Compact(slices.Sorted(slices.Values(indices))) {
			value := 0.2 + random.Float64()
			c.rows.Add(j, value)
			score += value * math.Sin(float64(3*j+1)) * 4 / float64(j+4)
		}
		c.rows.EndRow()
		if spec.Task == models.Multiclass {
			score = min(max(math.Floor(2*score+1.5), 0), float64(spec.Outputs-1))
		}
		c.labels, weights[i] = append(c.labels, score), float64(i%4)/1.5
	}
	var err error
	c.net, err = models.NewNetwork[float64](spec, 1)
	require.NoError(t, err)
	c.Graph, err = c.net.WeightedGraph(4)
	require.NoError(t, err)
	y, err := c.net.Targets(c.labels)
	require.NoError(t, err)
	rowWeights := tensor.New(tensor.WithShape(n, 1), tensor.WithBacking(weights))
	c.sparse = map[*gorgonia.Node]tensor.Tensor{c.X: cstensor.Of(c.rows), c.Y: y, c.RowWeights: rowWeights}
	if n*spec.Inputs < 1e6 {
		c.dense = map[*gorgonia.Node]tensor.Tensor{c.X: cstensor.Of(c.rows).Dense(), c.Y: y, c.RowWeights: rowWeights}
	}
	return c
}

// addRidge writes a ridge on the first parameter into the graph.
func (c sparseCase) addRidge(weight float64) {
	squares := gorgonia.Must(gorgonia.Sum(gorgonia.Must(gorgonia.Square(c.Params[0]))))
	c.Cost = gorgonia.Must(gorgonia.Add(c.Cost, gorgonia.Must(gorgonia.Mul(squares, gorgonia.NewConstant(weight/2)))))
}

func (c sparseCase) objective(t *testing.T, config autodiff.Config) *autodiff.Objective[float64] {
	t.Helper()
	o, err := autodiff.New[float64](c.Cost, c.Params, config)
	require.NoError(t, err)
	name, reason := o.Evaluator()
	require.Equal(t, config.Tape, name == "tape", reason)
	return o
}

func (c sparseCase) minimize(t *testing.T, data map[*gorgonia.Node]tensor.Tensor, s catalyst.Settings[float64]) ([]float64, catalyst.Result) {
	t.Helper()
	o := c.objective(t, autodiff.Config{Data: data})
	x := o.InitialWeights()
	result, err := catalyst.Minimize(t.Context(), o, x, s)
	require.NoError(t, err)
	return x, result
}

func (c sparseCase) fit(t *testing.T, options ...optimizer.Option) (optimizer.Result, error) {
	for node, all := range c.sparse {
		options = append(options, optimizer.WithData(node, all))
	}
	return optimizer.New(options...).Fit(t.Context(), c.Cost, c.Params)
}

func linearSpecs(inputs int) []models.NetworkSpec {
	return []models.NetworkSpec{models.Logistic(inputs), models.Linear(inputs), models.MLP(models.Multiclass, inputs, nil, 3)}
}

func TestSparseRowsGiveTheLossGradientAndPredictionsOfDenseOnes(t *testing.T) {
	for _, spec := range append(linearSpecs(30), models.MLP(models.Binary, 30, []int{13}, 1)) {
		c := newSparseCase(t, spec, 300)
		x, rows := c.net.Weights(), rand.New(rand.NewPCG(1, 1)).Perm(300)[:291]
		want, got := make([]float64, len(x)), make([]float64, len(x))
		wantLoss, err := c.objective(t, autodiff.Config{Data: c.dense, Tape: true}).Eval(want, x, rows)
		require.NoError(t, err)
		for _, tape := range []bool{false, true} {
			loss, err := c.objective(t, autodiff.Config{Data: c.sparse, Tape: tape}).Eval(got, x, rows)
			require.NoError(t, err)
			assert.InDelta(t, wantLoss, loss, 1e-12)
			assert.InDeltaSlice(t, want, got, 1e-12)
		}
		require.NoError(t, autodiff.CheckGradient(c.Cost, c.Params, autodiff.Config{Data: c.sparse}))
		want, err = c.net.Predict(c.rows.Dense())
		require.NoError(t, err)
		got, err = c.net.PredictSparse(cstensor.Of(c.rows))
		require.NoError(t, err)
		assert.InDeltaSlice(t, want, got, 1e-12)
	}
}

func TestLazyUpdatesAreTheDenseOnes(t *testing.T) {
	penalties := []catalyst.Penalty{{}, catalyst.L2(0.05), catalyst.L1(0.01), catalyst.ElasticNet(0.01, 0.05), catalyst.Box(-0.1, 0.2), catalyst.GroupLasso(0.01)}
	for m, method := range []catalyst.Method{catalyst.SVRG, catalyst.SAGA, catalyst.Coordinate} {
		for p, penalty := range penalties {
			for s, scheme := range []catalyst.Scheme{catalyst.Adaptive, catalyst.Bare} {
				if method == catalyst.Coordinate && p == len(penalties)-1 {
					continue
				}
				t.Run(fmt.Sprint(method, scheme, p), func(t *testing.T) {
					c := newSparseCase(t, linearSpecs(40)[(m+p+s)%3], 40)
					if (m+p)%2 == 1 {
						c.addRidge(0.03)
					}
					settings := catalyst.Settings[float64]{
						Method: method, Scheme: scheme, Schedule: catalyst.Paper, Penalties: []catalyst.Penalty{penalty, penalties[p%2]}, MaxPasses: 30,
					}
					if method != catalyst.Coordinate {
						settings.BatchSize = 1 + 2*(p/2%2)
					}
					want, dense := c.minimize(t, c.dense, settings)
					got, sparse := c.minimize(t, c.sparse, settings)
					require.Positive(t, dense.Iterations)
					assert.InDelta(t, dense.Passes, sparse.Passes, 0.1)
					assert.InDeltaSlice(t, want, got, 1e-9*max(1, slices.Max(want)))
					assert.Equal(t, zerosOf(want), zerosOf(got))
				})
			}
		}
	}
}

func zerosOf(x []float64) (zeros []int) {
	for j, v := range x {
		if v == 0 {
			zeros = append(zeros, j)
		}
	}
	return zeros
}

func TestTheDefaultScheduleFindsTheDenseOptimumWithExactZeros(t *testing.T) {
	penalties := []catalyst.Penalty{catalyst.L2(0.05), catalyst.L2(1e-4), catalyst.L1(0.004), catalyst.ElasticNet(0.004, 0.01), {}}
	for _, spec := range linearSpecs(60) {
		for p, penalty := range penalties {
			t.Run(fmt.Sprint(spec.Task, p), func(t *testing.T) {
				c := newSparseCase(t, spec, 120)
				if p == len(penalties)-1 {
					c.addRidge(0.01)
				}
				settings := catalyst.Settings[float64]{Penalties: []catalyst.Penalty{penalty, {}}, MaxPasses: 600, Tolerance: 1e-7}
				x, sparse := c.minimize(t, c.sparse, settings)
				require.Equal(t, catalyst.Converged, sparse.Status)
				assert.Positive(t, sparse.DualityGap)
				assert.Less(t, sparse.DualityGap, 1e-4)

				// The dense rows' gradient must vanish there too, and L1 must leave no dust.
				o := c.objective(t, autodiff.Config{Data: c.dense})
				settings.Method, settings.MaxPasses = catalyst.Gradient, 1
				dense, err := catalyst.Minimize(t.Context(), o, x, settings)
				require.NoError(t, err)
				assert.Less(t, dense.GradNorm, 1.1e-7)
				assert.InDelta(t, dense.Loss, sparse.Loss, 1e-12)
				if p == 2 || p == 3 {
					assert.Greater(t, len(zerosOf(x)), len(x)/3)
				}
			})
		}
	}
}

func TestTheDefaultScheduleTakesAnyLossOrPenaltyOnSparseRows(t *testing.T) {
	c := newSparseCase(t, models.Linear(60), 120)
	compare := func(penalty catalyst.Penalty) {
		settings := catalyst.Settings[float64]{Penalties: []catalyst.Penalty{penalty, {}}, MaxPasses: 150}
		_, dense := c.minimize(t, c.dense, settings)
		_, sparse := c.minimize(t, c.sparse, settings)
		assert.InEpsilon(t, dense.Loss, sparse.Loss, 1e-4)
	}
	compare(catalyst.Box(0, 0.1))
	errors := gorgonia.Must(gorgonia.Sub(gorgonia.Must(gorgonia.Mul(c.X, c.Params[0])), c.Y))
	c.Cost = gorgonia.Must(gorgonia.Add(c.Cost, gorgonia.Must(gorgonia.Mean(gorgonia.Must(gorgonia.Softplus(errors))))))
	compare(catalyst.L2(0.01))
}

func TestSparseRunsKeepTheirBudgetAndResumeExactly(t *testing.T) {
	for _, penalty := range []catalyst.Penalty{catalyst.L2(0.05), catalyst.L2(1e-5), catalyst.L1(1e-4)} {
		c := newSparseCase(t, linearSpecs(60)[2], 120)
		settings := catalyst.Settings[float64]{Penalties: []catalyst.Penalty{penalty, {}}, MaxPasses: 0.5}
		_, start := c.minimize(t, c.sparse, settings)
		for _, settings.MaxPasses = range []float64{2.5, 4, 9} {
			_, result := c.minimize(t, c.sparse, settings)
			assert.LessOrEqual(t, result.Passes, settings.MaxPasses+1e-6)
			assert.Less(t, result.Loss, start.Loss)
		}
		var states [][]byte
		settings.MaxPasses, settings.Save = 45, func(state func() []byte) error {
			states = append(states, state())
			return nil
		}
		want, whole := c.minimize(t, c.sparse, settings)
		settings.Save, settings.Resume, settings.Workers = nil, states[2], 1
		got, resumed := c.minimize(t, c.sparse, settings)
		assert.Equal(t, want, got)
		assert.Equal(t, whole.Passes, resumed.Passes)
	}
}

// A fuse is a context that is cancelled once it has been asked so many times.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	if f.left--; f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestACancelledSparseRunKeepsWhatItLearnt(t *testing.T) {
	for _, penalty := range []catalyst.Penalty{catalyst.L2(1e-3), catalyst.L1(1e-3)} {
		c := newSparseCase(t, models.Logistic(300), 3000)
		o := c.objective(t, autodiff.Config{Data: c.sparse})
		var saved []byte
		var seen []float64
		settings := catalyst.Settings[float64]{
			Penalties: []catalyst.Penalty{penalty, {}}, Workers: 1,
			Save:     func(state func() []byte) error { saved = state(); return nil },
			Observer: func(it catalyst.Iteration) bool { seen = append(seen, it.Loss); return true },
		}
		for _, settings.MaxPasses = range []float64{10, 300} {
			settings.Resume, seen = nil, nil
			want, whole := c.minimize(t, c.sparse, settings)
			require.Greater(t, len(seen), 3)
			start := seen[0]
			for asked, passes := 1, 0.0; passes < 7; asked++ {
				settings.Resume, saved = nil, nil
				x := o.InitialWeights()
				result, err := catalyst.Minimize(&fuse{t.Context(), asked}, o, x, settings)
				require.ErrorIs(t, err, context.Canceled)
				if passes = result.Passes; passes < 5 {
					continue
				}
				loss, err := o.Eval(nil, x, rand.New(rand.NewPCG(1, 1)).Perm(o.Len()))
				require.NoError(t, err)
				assert.InEpsilon(t, loss+penalty.Value(o.Blocks()[0], x[:300]), result.Loss, 1e-9)
				assert.Less(t, result.Loss-whole.Loss, 0.1*(start-whole.Loss), "after %.1f of %v passes", passes, settings.MaxPasses)
				if passes >= 7 {
					settings.Resume = saved
					got, _ := c.minimize(t, c.sparse, settings)
					assert.Equal(t, want, got)
				}
			}
		}
	}
}

func TestFitNeverBuildsABatchOfTheFullWidth(t *testing.T) {
	const width, batch = 100_000, 4096
	c := newSparseCase(t, models.Logistic(width), 500)
	var err error
	y := c.sparse[c.Y]
	c.Graph, err = c.net.Graph(batch)
	require.NoError(t, err)
	c.sparse = map[*gorgonia.Node]tensor.Tensor{c.X: cstensor.Of(c.rows), c.Y: y}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	result, err := c.fit(t, optimizer.WithL2(1e-3), optimizer.WithTolerance(1e-6), optimizer.WithWorkers(1))
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Equal(t, catalyst.Converged, result.Status)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(40*8*width), "a batch would be 4096 times the weights")
}

func TestACheckpointTellsSparseRowsApart(t *testing.T) {
	c, path := newSparseCase(t, models.Logistic(30), 50), optimizer.WithCheckpoint(filepath.Join(t.TempDir(), "run"))
	_, err := c.fit(t, path, optimizer.WithMaxPasses(20))
	require.NoError(t, err)
	c.rows.Indices[len(c.rows.Indices)-1] = 29
	_, err = c.fit(t, path, optimizer.WithMaxPasses(20))
	assert.ErrorContains(t, err, "other data")
}

func TestSparseRowsThatCannotBeUsedAreRefused(t *testing.T) {
	c := newSparseCase(t, models.Logistic(30), 50)
	cost := c.Cost
	c.Cost = gorgonia.Must(gorgonia.Add(cost, gorgonia.Must(gorgonia.Mean(gorgonia.Must(gorgonia.Square(c.X))))))
	_, err := c.fit(t)
	require.ErrorContains(t, err, "first operand of Mul")

	c.Cost, c.rows.Cols = cost, 31
	c.sparse[c.X] = cstensor.Of(c.rows)
	_, err = c.fit(t)
	require.ErrorContains(t, err, "a matrix of 31 columns")
	_, err = c.net.PredictSparse(cstensor.Of(c.rows))
	require.ErrorContains(t, err, "the network takes 30")

	c.sparse[c.X] = (*tensor.CS)(nil)
	_, err = c.fit(t)
	assert.ErrorContains(t, err, "nil")
}

func TestAWideFirstLayerIsUpdatedLazilyAndEndsNearTheDenseResult(t *testing.T) {
	for _, penalty := range []catalyst.Penalty{catalyst.L2(0.003), catalyst.L1(0.001)} {
		spec := models.MLP(models.Binary, 2100, []int{2}, 1)
		spec.Activation = models.Tanh
		c := newSparseCase(t, spec, 400)
		settings := catalyst.Settings[float64]{Penalties: []catalyst.Penalty{penalty, {}, catalyst.L2(0.01), {}}, MaxPasses: 100}
		want, dense := c.minimize(t, c.dense, settings)
		var states [][]byte
		settings.Save = func(state func() []byte) error {
			states = append(states, state())
			return nil
		}
		got, sparse := c.minimize(t, c.sparse, settings)
		assert.Less(t, sparse.Loss, 1.01*dense.Loss)
		assert.GreaterOrEqual(t, 100*len(zerosOf(got)), 97*len(zerosOf(want)))
		settings.Save, settings.Resume = nil, states[len(states)-3]
		resumed, _ := c.minimize(t, c.sparse, settings)
		assert.Equal(t, got, resumed)
	}
}

func TestStepReplaysSparseRows(t *testing.T) {
	c := newSparseCase(t, models.Logistic(30), 40)
	_, optimum := c.minimize(t, c.dense, catalyst.Settings[float64]{Penalties: []catalyst.Penalty{catalyst.L2(0.1), catalyst.L2(0.1)}, MaxPasses: 60})
	options := []optimizer.Option{optimizer.WithL2(0.1)}
	for node, all := range c.sparse {
		batch, err := c.dense[node].Slice(gorgonia.S(4, 8))
		require.NoError(t, err)
		batch = batch.Materialize().(tensor.View)
		require.NoError(t, batch.Reshape(node.Shape()...))
		require.NoError(t, gorgonia.Let(node, batch))
		options = append(options, optimizer.WithData(node, all))
	}
	_, err := gorgonia.Grad(c.Cost, c.Params...)
	require.NoError(t, err)
	machine, solver := gorgonia.NewTapeMachine(c.Cost.Graph(), gorgonia.BindDualValues(c.Params...)), optimizer.New(options...)
	for range 300 {
		require.NoError(t, machine.RunAll())
		require.NoError(t, solver.Step(gorgonia.NodesToValueGrads(c.Params)))
		machine.Reset()
	}
	assert.InEpsilon(t, optimum.Loss, solver.Result().Loss, 1e-3)
}
