package dataset_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

// numbered returns a set whose row i is (i, −i), labelled i.
func numbered(rows int) *dataset.Set[float64] {
	set := &dataset.Set[float64]{Rows: rows, Features: 2}
	for i := range rows {
		set.X, set.Labels = append(set.X, float64(i), -float64(i)), append(set.Labels, strconv.Itoa(i))
	}
	return set
}

func column(set *dataset.Set[float64], j int) []float64 {
	values := make([]float64, set.Rows)
	for i := range values {
		values[i] = set.Row(i)[j]
	}
	return values
}

// rowNumbers checks that the rows of a numbered set are whole, and returns them.
func rowNumbers(t *testing.T, set *dataset.Set[float64]) []float64 {
	t.Helper()
	numbers, err := set.NumericLabels()
	require.NoError(t, err)
	for i, n := range numbers {
		require.Equal(t, []float64{n, -n}, set.Row(i))
	}
	return numbers
}

func TestSampleIsSeededAndSpreadOut(t *testing.T) {
	set := numbered(10000)
	sample := func(n int, seed uint64) *dataset.Set[float64] {
		part, err := set.Sample(n, seed)
		require.NoError(t, err)
		return part
	}
	rows := rowNumbers(t, sample(1000, 1))
	assert.Equal(t, rows, rowNumbers(t, sample(1000, 1)))
	assert.NotEqual(t, rows, rowNumbers(t, sample(1000, 2)))
	assert.InDelta(t, 5000, stat.Mean(rows, nil), 400)
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(rows))), 1000)
	assert.Equal(t, numbered(10000), sample(20000, 1))
}

func TestSplitMixesSortedRowsAndLosesNone(t *testing.T) {
	train, holdout, err := numbered(100).Split(0.29, 1)
	require.NoError(t, err)
	assert.Equal(t, 29, holdout.Rows)
	assert.InDelta(t, 50, stat.Mean(rowNumbers(t, holdout), nil), 15)
	assert.ElementsMatch(t, column(numbered(100), 0), slices.Concat(rowNumbers(t, train), rowNumbers(t, holdout)))

	for _, fraction := range []float64{-0.1, 1, math.NaN()} {
		_, _, err := numbered(10).Split(fraction, 1)
		assert.ErrorContains(t, err, "below 1")
	}
}

func TestScalings(t *testing.T) {
	scaled := func(scale dataset.Scale) *dataset.Set[float64] {
		set := &dataset.Set[float64]{Rows: 4, Features: 4, X: []float64{
			1, 0.1, 1e308, 1e-200,
			2, 0.1, 1.7e308, 2e-200,
			4, 0.1, 0, 0,
			9, 0.1, 1.5e308, 7e-200,
		}}
		scaling, err := dataset.FitScaling(set, scale)
		require.NoError(t, err)
		require.NoError(t, set.Rescale(scaling))
		return set
	}
	standard, minmax, unit := scaled(dataset.Standard), scaled(dataset.MinMax), scaled(dataset.Unit)
	for _, j := range []int{0, 2, 3} {
		mean, deviation := stat.PopMeanStdDev(column(standard, j), nil)
		assert.InDeltaSlice(t, []float64{0, 1}, []float64{mean, deviation}, 1e-12)
		assert.InDeltaSlice(t, []float64{0, 1}, []float64{floats.Min(column(minmax, j)), floats.Max(column(minmax, j))}, 1e-12)
	}
	assert.Equal(t, make([]float64, 4), column(standard, 1))
	assert.Equal(t, make([]float64, 4), column(minmax, 1))
	for i := range unit.Rows {
		assert.InDelta(t, 1, floats.Norm(unit.Row(i), 2), 1e-12)
	}
	assert.Equal(t, []float64{1, 2, 4, 9}, column(scaled(dataset.None), 0))
}

func TestScalingComesFromTheTrainingRowsAlone(t *testing.T) {
	scaling, err := dataset.FitScaling(numbered(5), dataset.MinMax)
	require.NoError(t, err)
	other := &dataset.Set[float64]{Rows: 1, Features: 2, X: []float64{8, 0}}
	require.NoError(t, other.Rescale(scaling))
	assert.Equal(t, []float64{2, 1}, other.X)

	require.ErrorContains(t, (&dataset.Set[float64]{Features: 3}).Rescale(scaling), "for 2 features")
	_, err = dataset.FitScaling(other, "robust")
	require.ErrorContains(t, err, "unknown scale")
}

func TestTargets(t *testing.T) {
	set := &dataset.Set[float32]{Rows: 4, Labels: []string{"10", "b", "2", "10"}}
	assert.Equal(t, []string{"2", "10", "b"}, set.Classes())

	signs, err := set.Signs("+10.0")
	require.NoError(t, err)
	assert.Equal(t, []float32{1, -1, -1, 1}, signs)

	_, err = set.Signs("c")
	require.ErrorContains(t, err, `the labels are "2", "10", "b"`)
	_, err = set.NumericLabels()
	require.ErrorContains(t, err, `"b" is not a float32 number`)
	_, err = numbered(1).Signs("0")
	require.ErrorContains(t, err, "needs two classes")
}

func TestSynthetic(t *testing.T) {
	generate := func(rows, classes int, seed uint64) *dataset.Set[float64] {
		set, err := dataset.Synthetic[float64](rows, 6, classes, seed)
		require.NoError(t, err)
		return set
	}
	set := generate(2000, 2, 1)
	assert.Equal(t, set.X[:600], generate(100, 2, 1).X)
	assert.NotEqual(t, set.X[:600], generate(100, 2, 2).X)
	assert.InDelta(t, 1000, classCounts(set.Labels)["1"], 200, "each class has 40 to 60 percent")
	assert.Equal(t, []string{"0", "1", "2"}, generate(200, 3, 1).Classes())
	assert.Len(t, generate(200, 0, 1).Classes(), 200)

	_, err := dataset.Synthetic[float64](10, 2, 1, 1)
	require.ErrorContains(t, err, "two classes or none")
	_, err = dataset.Synthetic[float64](math.MaxInt/100, 10, 2, 1)
	require.ErrorContains(t, err, "do not fit")
}

func TestASetWhoseFieldsDisagreeIsAnError(t *testing.T) {
	for want, set := range map[string]*dataset.Set[float64]{
		"5 values, not 2 rows of 3": {X: make([]float64, 5), Rows: 2, Features: 3},
		"1 labels for 2 rows":       {X: make([]float64, 6), Rows: 2, Features: 3, Labels: []string{"a"}},
		"is nil":                    nil,
	} {
		_, _, err := set.Split(0.5, 1)
		assert.ErrorContains(t, err, want)
		_, err = set.Sample(1, 1)
		assert.ErrorContains(t, err, want)
		_, err = set.Means()
		assert.ErrorContains(t, err, want)
		_, err = dataset.FitScaling(set, dataset.Standard)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, set.Rescale(dataset.Scaling{Scale: dataset.Unit}), want)
	}
}

func TestRowOutsideTheSetIsNil(t *testing.T) {
	set := &dataset.Set[float64]{X: []float64{1, 2, 3, 4, 5, 6}[:4], Rows: 2, Features: 2}
	assert.Equal(t, []float64{3, 4}, set.Row(1))
	for _, i := range []int{-1, 2, 3, math.MaxInt} {
		assert.Nil(t, set.Row(i), i)
	}
	for _, empty := range []*dataset.Set[float64]{nil, {}, {Rows: 1, Features: 2}} {
		assert.Nil(t, empty.Row(0))
	}
}
