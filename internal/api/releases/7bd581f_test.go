// Programs that are right on release 7bd581f. Never edit this file.

package releases_test

import (
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/compare"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
	"github.com/fourwd-catalyst/fourwd/search"
)

func TestASavedOnlineLoopGoesOnAsAnUnbrokenOne(t *testing.T) {
	d, path := newTable(5, 320, 0.1), filepath.Join(t.TempDir(), "weights")
	first, solver := newModel(32, 8, 0), optimizer.New(optimizer.WithOnline())
	step := first.loop(t, d)
	for k := range 50 {
		step(solver, k)
	}
	require.NoError(t, optimizer.SaveWeights(path, first.params...))

	second, resumed := newModel(32, 8, 0), optimizer.New(optimizer.WithOnline())
	stepAgain := second.loop(t, d)
	require.NoError(t, optimizer.LoadWeights(path, second.params...))
	require.NoError(t, resumed.UnmarshalBinary(must(solver.MarshalBinary())))
	for k := 50; k < 100; k++ {
		step(solver, k)
		stepAgain(resumed, k)
	}
	assert.Equal(t, first.weights(), second.weights())
	assert.Equal(t, "online", resumed.Result().Way)

	other := newModel(32, 9, 0)
	before := other.weights()
	require.Error(t, optimizer.LoadWeights(path, other.params...))
	assert.Equal(t, before, other.weights())
}

func TestReplayRestsAtTheOptimum(t *testing.T) {
	d, m := newTable(5, 320, 0.5), newModel(32, 0, 0)
	result := m.finish(t, d, m.solver(d, optimizer.WithReplay()))
	assert.Equal(t, "replay", result.Way)
	assert.Less(t, result.GradNorm, 1e-6)
	assert.InEpsilon(t, m.loss(d), result.Loss, 1e-9)
}

func TestALoopOnAGraphBuiltAnewForEachBatchTrains(t *testing.T) {
	d, solver, m := newTable(5, 320, 0.1), optimizer.New(), newModel(32, 0, 0)
	for k := range 150 {
		next := newModel(32, 0, 0)
		require.NoError(t, G.Let(next.params[0], m.params[0].Value()))
		m = next
		m.loop(t, d)(solver, k)
	}
	assert.Less(t, m.loss(d), 0.15)
}

func TestANarrowRidgeTakesFewPassesAndBoundsItsError(t *testing.T) {
	d := newTable(5, 2000, 0.5)
	optimum := newModel(32, 0, 0).fit(t, d, optimizer.WithL2(0.1), optimizer.WithTolerance(1e-8))
	assert.Equal(t, catalyst.Converged, optimum.Status)
	assert.Less(t, optimum.Passes, 20.0)
	rough := newModel(32, 0, 0).fit(t, d, optimizer.WithL2(0.1), optimizer.WithMethod(catalyst.SGD), optimizer.WithMaxPasses(1))
	assert.Greater(t, rough.Loss, optimum.Loss)
	assert.GreaterOrEqual(t, rough.DualityGap, rough.Loss-optimum.Loss)
}

func TestAWrappedGraphDrawsNewDropoutMasks(t *testing.T) {
	result := minimizeWrapped(t, newModel(32, 64, 0.5), newTable(5, 100, 0.5))
	assert.Greater(t, result.Loss, 0.02, "under one fixed mask the rows would be memorised")
}

func TestTheRivalsTrain(t *testing.T) {
	d := newTable(5, 640, 0.1)
	for _, method := range []catalyst.Method{catalyst.SOAP, catalyst.Muon, catalyst.ScheduleFree, catalyst.Prodigy} {
		m := newModel(32, 8, 0)
		start := m.loss(d)
		m.fit(t, d, optimizer.WithMethod(method), optimizer.WithMaxPasses(30))
		assert.Less(t, m.loss(d), start/3, method)
	}
}

func TestSparseRowsTrainToExactZeros(t *testing.T) {
	text := strings.Repeat("1 1:1 3:1\n-1 2:1 3:1\n1 1:1 900:1\n-1 2:1 900:1\n", 10)
	set := must(dataset.Read[float64](strings.NewReader(text), "words.svm", dataset.Options{Storage: dataset.KeepSparse}))
	net := must(models.NewNetwork[float64](models.Logistic(set.Features), 1))
	graph := must(net.Graph(models.DefaultBatch))
	must(optimizer.New(
		optimizer.WithData(graph.X, set.Sparse), optimizer.WithData(graph.Y, must(net.Targets(must(set.Signs("1"))))), optimizer.WithL1(0.05),
	).Fit(t.Context(), graph.Cost, graph.Params))
	// Half the rows have each telling word, so its slope (1 − p)/2 meets the penalty at p = 0.9.
	assert.InDeltaSlice(t, []float64{0.9, 0.1, 0.9, 0.1}, must(net.PredictSparse(set.Sparse))[:4], 1e-5)
	assert.Len(t, slices.DeleteFunc(slices.Clone(net.Weights()), func(w float64) bool { return w == 0 }), 2)
}

func TestTextAndMissingCellsAreEncoded(t *testing.T) {
	text := "size,colour,price\n" + strings.Repeat("1.5,red,10\n,green,20\n3.5,blue,30\n", 4)
	set := must(dataset.Read[float64](strings.NewReader(text), "toys.csv", dataset.Options{Mixed: true, Label: "price"}))
	assert.Equal(t, dataset.Category, set.Layout.Columns[1].Kind)
	encoder := must(dataset.FitEncoder(set))
	require.NoError(t, set.Encode(encoder))
	assert.Equal(t, encoder.Inputs(), set.Features)
	assert.Greater(t, set.Features, 2)
	assert.False(t, slices.ContainsFunc(set.X, math.IsNaN))
}

func TestSearchChoosesANetworkForACurve(t *testing.T) {
	x := normal(8, 1, 200, 1).Float64s()
	data := search.Data[float64]{Task: models.Regression, Features: x}
	for _, v := range x {
		data.Labels = append(data.Labels, math.Abs(v))
	}
	result := must(search.Fit(t.Context(), data, search.Options{MaxPasses: 30}))
	assert.NotEmpty(t, result.Trials[result.Chosen].Hidden)
	assert.InDeltaSlice(t, []float64{1, 0.5, 1}, must(result.Network.Predict([]float64{-1, 0.5, 1})), 0.15)
}

func TestCompareRacesFromTheSameWeightsAndLeavesThem(t *testing.T) {
	d, m := newTable(5, 320, 0.1), newModel(32, 8, 0)
	before, start := m.weights(), m.loss(d)
	result := must(compare.Run(t.Context(), m.cost, m.params, compare.Config{
		Data: map[*G.Node]tensor.Tensor{m.x: d.x, m.y: d.y}, Optimizers: []string{"fourwd", "gorgonia-adam:0.001"}, Passes: 20,
	}))
	require.Len(t, result.Rows, 2)
	assert.Equal(t, "fourwd", result.Rows[0].Optimizer)
	assert.Less(t, result.Rows[0].Loss.Value, result.Rows[1].Loss.Value)
	assert.Less(t, result.Rows[1].Loss.Value, start)
	assert.Equal(t, before, m.weights())
}

func TestTheCommandSearchesAndCompares(t *testing.T) {
	data := pets(t)
	keys := "inputs unlabelled_rows hidden penalty duality_gap train_loss holdout_loss holdout_auc holdout_recall baseline_loss baseline_accuracy baseline_rmse search"
	trained := report(t, keys, "train", data, "--hidden", "none", "--balance", "--strict", "--scale", "auto")
	assert.Greater(t, trained["holdout_auc"], 0.95)
	assert.Subset(t, slices.Collect(maps.Keys(trained["search"].(map[string]any))), strings.Fields("rows folds passes seconds trials chosen"))
	compared := report(t, "data rows features target_loss optimizers files", "compare", data, "--optimizers", "fourwd,muon:0.1", "--passes", "5", "--hidden", "4")
	assert.Len(t, compared["optimizers"], 2)
}
