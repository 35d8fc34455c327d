package models_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

var smallDictionary = models.DictionarySpec{Features: 12, Atoms: 40, L1: 0.15, L2: 1e-5}

// plantedSignals returns unit signals that each mix two of a few hidden atoms,
// with a little noise. Every tenth is flat.
func plantedSignals(n int) []float64 {
	const hidden = 20
	random, size := rand.New(rand.NewPCG(5, 6)), smallDictionary.Features
	normal := func(scale float64) []float64 {
		v := make([]float64, size)
		for i := range v {
			v[i] = scale * random.NormFloat64()
		}
		return v
	}
	var atoms [hidden][]float64
	for j := range atoms {
		atoms[j] = normal(1)
	}
	signals := make([]float64, n*size)
	for i := range n {
		if x := normal(0.05); i%10 != 9 {
			floats.AddScaled(x, random.NormFloat64(), atoms[random.IntN(hidden)])
			floats.AddScaled(x, random.NormFloat64(), atoms[random.IntN(hidden)])
			floats.ScaleTo(signals[i*size:][:size], 1/floats.Norm(x, 2), x)
		}
	}
	return signals
}

func startDictionary(t *testing.T, signals []float64) (*models.Dictionary[float64], catalyst.Objective[float64]) {
	d, err := models.NewDictionary(smallDictionary, signals, 1)
	require.NoError(t, err)
	objective, err := d.Objective(signals)
	require.NoError(t, err)
	return d, objective
}

func atomsOf(d *models.Dictionary[float64]) *mat.Dense {
	return mat.NewDense(d.Spec().Features, d.Spec().Atoms, d.Weights())
}

// lossOfCodes works out the objective from Encode, with gonum.
func lossOfCodes(t *testing.T, d *models.Dictionary[float64], signals []float64) float64 {
	spec := d.Spec()
	n := len(signals) / spec.Features
	codes, err := d.Encode(signals)
	require.NoError(t, err)
	var rebuilt mat.Dense
	rebuilt.Mul(mat.NewDense(n, spec.Atoms, codes), atomsOf(d).T())
	distance := floats.Distance(signals, rebuilt.RawMatrix().Data, 2)
	return (distance*distance/2 + spec.L1*floats.Norm(codes, 1) + spec.L2/2*floats.Dot(codes, codes)) / float64(n)
}

func TestDictionaryGradientMatchesFiniteDifferences(t *testing.T) {
	d, objective := startDictionary(t, plantedSignals(200))
	x, grad := d.Weights(), make([]float64, len(d.Weights()))
	for _, rows := range [][]int{{3}, {4, 4}, rand.New(rand.NewPCG(1, 1)).Perm(30)} {
		eval := func(grad []float64) float64 {
			loss, err := objective.Eval(grad, x, rows)
			require.NoError(t, err)
			return loss
		}
		require.Equal(t, eval(nil), eval(grad))
		require.Positive(t, floats.Norm(grad, 2))
		for j, old := range slices.Clone(x) {
			const h = 1e-6
			x[j] = old + h
			above := eval(nil)
			x[j] = old - h
			below := eval(nil)
			x[j] = old
			require.InDelta(t, (above-below)/(2*h), grad[j], 1e-6)
		}
		assert.Zero(t, testing.AllocsPerRun(3, func() { _, _ = objective.Eval(grad, x, rows) }))
	}
}

func TestTheObjectiveRefusesWhatDoesNotFit(t *testing.T) {
	d, objective := startDictionary(t, plantedSignals(100))
	x, failure := d.Weights(), func(_ float64, err error) error { return err }
	assert.ErrorContains(t, failure(objective.Eval(nil, x[:3], []int{0})), "x has 3 values")
	assert.ErrorContains(t, failure(objective.Eval(make([]float64, 2), x, []int{0})), "the gradient 2")
	for _, rows := range [][]int{nil, {-1}, {0, 100}} {
		assert.ErrorContains(t, failure(objective.Eval(nil, x, rows)), "from 0 to 99")
	}
}

func TestCompactCodesRebuildTheGradient(t *testing.T) {
	d, objective := startDictionary(t, plantedSignals(100))
	compact := objective.(catalyst.Compact[float64])
	require.Equal(t, 3*smallDictionary.Features, compact.CodeLen())
	x := d.Weights()
	want, grad, code := make([]float64, len(x)), make([]float64, len(x)), make([]float64, compact.CodeLen())
	for row := range objective.Len() {
		_, err := objective.Eval(want, x, []int{row})
		require.NoError(t, err)
		require.NoError(t, compact.Encode(grad, code, x, row))
		require.Equal(t, want, grad)
		compact.AddDecoded(grad, -1, code, row)
		require.Less(t, floats.Norm(grad, 2), 1e-15)
	}
}

func TestLipschitzIsTheLongestCodeSquared(t *testing.T) {
	d, err := models.NewDictionary(models.DictionarySpec{Features: 2, Atoms: 2, L1: 1, L2: 1}, []float64{1, 0, 0, 5}, 0)
	require.NoError(t, err)
	// The atoms are the axes, so that a code is the shrunken signal, halved.
	lipschitz, err := d.Lipschitz([]float64{2, 0, 7, -9, 0, 0})
	require.NoError(t, err)
	assert.InDelta(t, 3*3+4*4, lipschitz, 1e-12)
}

var dictionaryRuns = map[string]catalyst.Settings[float64]{
	"default":    {},
	"SAGA":       {Method: catalyst.SAGA, MaxTableBytes: 200_000}, // a tenth of a table of whole gradients
	"paper SVRG": {Schedule: catalyst.Paper},
	"paper SAGA": {Schedule: catalyst.Paper, Method: catalyst.SAGA},
	"bare SVRG":  {Scheme: catalyst.BareLargeStep},
}

func TestFitLearnsADictionary(t *testing.T) {
	signals := plantedSignals(500)
	for name, settings := range dictionaryRuns {
		t.Run(name, func(t *testing.T) {
			d, _ := startDictionary(t, signals)
			start := lossOfCodes(t, d, signals)
			var last catalyst.Iteration
			settings.MaxPasses, settings.Observer = 40, func(it catalyst.Iteration) bool { last = it; return true }
			result, err := d.Fit(t.Context(), signals, settings)
			require.NoError(t, err)
			assert.Less(t, result.Loss, 0.92*start)
			assert.InDelta(t, lossOfCodes(t, d, signals), result.Loss, 1e-12)
			assert.LessOrEqual(t, last.Passes, result.Passes)
			assert.LessOrEqual(t, result.Passes, 40+1e-6)
			for j := range smallDictionary.Atoms {
				assert.LessOrEqual(t, mat.Norm(atomsOf(d).ColView(j), 2), 1+1e-12)
			}
		})
	}
}

func TestFitCountsTheEstimateOfL(t *testing.T) {
	signals := plantedSignals(100)
	passes := func(settings catalyst.Settings[float64]) (observed, total float64) {
		d, _ := startDictionary(t, signals)
		settings.Observer = func(it catalyst.Iteration) bool { observed = it.Passes; return false }
		result, err := d.Fit(t.Context(), signals, settings)
		require.NoError(t, err)
		return observed, result.Passes
	}
	observed, total := passes(catalyst.Settings[float64]{Schedule: catalyst.Paper})
	assert.Equal(t, []float64{1.5, 1.5}, []float64{observed, total})
	observed, total = passes(catalyst.Settings[float64]{Schedule: catalyst.Paper, Lipschitz: []float64{1}})
	assert.Equal(t, []float64{1, 1}, []float64{observed, total})
}

func TestDictionaryRunsResumeAndIgnoreTheWorkerCount(t *testing.T) {
	signals := plantedSignals(2500) // enough to be shared out
	for _, name := range []string{"default", "paper SAGA"} {
		settings := dictionaryRuns[name]
		settings.MaxPasses, settings.Workers = 16, 1
		whole, _ := startDictionary(t, signals)
		_, err := whole.Fit(t.Context(), signals, settings)
		require.NoError(t, err)

		settings.Workers = 3
		first, resumed := settings, settings
		first.Save = func(state func() []byte) error { resumed.Resume = state(); return nil }
		first.Observer = func(it catalyst.Iteration) bool { return it.Index < 1 }
		halves, _ := startDictionary(t, signals)
		for _, half := range []*catalyst.Settings[float64]{&first, &resumed} {
			_, err = halves.Fit(t.Context(), signals, *half)
			require.NoError(t, err)
		}
		assert.Equal(t, whole.Weights(), halves.Weights(), name)
	}
}

func TestFlatSignalsAndUnusedAtomsDoNoHarm(t *testing.T) {
	for name, settings := range dictionaryRuns {
		settings.MaxPasses = 30
		flat := make([]float64, 5*smallDictionary.Features)
		d, _ := startDictionary(t, flat)
		result, err := d.Fit(t.Context(), flat, settings)
		require.NoError(t, err, name)
		assert.Equal(t, catalyst.Converged, result.Status, name)
		assert.Zero(t, result.Loss, name)

		// Fewer signals than atoms, no signal among the atoms, and one atom of zeros.
		few := plantedSignals(10)
		atomsOf(d).SetCol(0, make([]float64, smallDictionary.Features))
		start := lossOfCodes(t, d, few)
		result, err = d.Fit(t.Context(), few, settings)
		require.NoError(t, err, name)
		assert.Less(t, result.Loss, start, name)
		assert.InDelta(t, lossOfCodes(t, d, few), result.Loss, 1e-12, name)
	}
}

func TestBadDictionariesAndSignalsAreNamed(t *testing.T) {
	good := models.DictionarySpec{Features: 2, Atoms: 3, L1: 0.1, L2: 0.1}
	for want, change := range map[string]func(*models.DictionarySpec){
		"atoms, not 0":    func(s *models.DictionarySpec) { s.Atoms = 0 },
		"atoms, not 5000": func(s *models.DictionarySpec) { s.Atoms = 5000 },
		"features, not 0": func(s *models.DictionarySpec) { s.Features = 0 },
		"L1 is NaN":       func(s *models.DictionarySpec) { s.L1 = math.NaN() },
		"L2 is 0":         func(s *models.DictionarySpec) { s.L2 = 0 },
	} {
		spec := good
		change(&spec)
		_, err := models.NewDictionary(spec, []float32{1, 2}, 0)
		assert.ErrorContains(t, err, want)
	}
	d, err := models.NewDictionary(good, []float32{1, 2}, 0)
	require.NoError(t, err)
	before := slices.Clone(d.Weights())
	for want, signals := range map[string][]float32{
		"0 values":                      nil,
		"3 values":                      {1, 2, 3},
		"signal 1 has NaN as feature 0": {1, 2, float32(math.NaN()), 4},
	} {
		_, err = d.Fit(t.Context(), signals, catalyst.Settings[float32]{})
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, before, d.Weights())
	d.Weights()[0] = float32(math.Inf(1))
	_, err = d.Encode([]float32{1, 2})
	assert.ErrorContains(t, err, "not finite")
	_, err = new(models.Dictionary[float32]).Encode([]float32{1, 2})
	assert.ErrorContains(t, err, "NewDictionary")
}
