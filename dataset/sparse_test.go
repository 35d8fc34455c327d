package dataset_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

// words writes LIBSVM rows in which each feature, counted from first, occurs with that chance.
func words(rows, features, first int, chance float64) string {
	var text strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		fmt.Fprint(&text, i%3)
		for j := range features {
			if random.Float64() < chance || j == i%2*(features-1) {
				fmt.Fprintf(&text, " %d:%.2f", first+j, random.NormFloat64())
			}
		}
		text.WriteString("\n")
	}
	return text.String()
}

func readAs(t *testing.T, storage dataset.Storage, text string, opts dataset.Options) *dataset.Set[float32] {
	t.Helper()
	opts.Storage = storage
	set, err := dataset.Read[float32](strings.NewReader(text), "words", opts)
	require.NoError(t, err)
	return set
}

// filledIn returns a sparse set in the dense form.
func filledIn(t *testing.T, set *dataset.Set[float32]) *dataset.Set[float32] {
	t.Helper()
	require.Nil(t, set.X)
	dense := *set
	dense.X, dense.Sparse = set.Sparse.Dense().Data().([]float32), nil
	return &dense
}

func TestASparseSetIsTheDenseOneWithoutItsZeros(t *testing.T) {
	for first := range 2 {
		text, opts := words(40, 30, first, 0.1)+"1\n 4:1\n2 7:0 3:1 # a comment\n", dataset.Options{Mixed: true}
		dense, sparse := readAs(t, 0, text, opts), readAs(t, dataset.KeepSparse, text, opts)
		require.Nil(t, dense.Sparse)
		require.Equal(t, dense, filledIn(t, sparse))

		wider, like := words(5, 36, first, 0.5), dataset.Options{Like: &dense.Layout}
		other := readAs(t, dataset.KeepSparse, wider, like)
		assert.Contains(t, other.Notes[0], "left out")
		assert.Equal(t, readAs(t, 0, wider, like), filledIn(t, other))

		var parts [2][]*dataset.Set[float32]
		var means [2][]float64
		for form, set := range []*dataset.Set[float32]{dense, sparse} {
			sample, err := set.Sample(30, 1)
			require.NoError(t, err)
			train, holdout, err := sample.Split(0.3, 2)
			require.NoError(t, err)
			even, rest, err := set.SplitStratified(0.3, 3)
			require.NoError(t, err)
			require.NoError(t, rest.Rescale(dataset.Scaling{Scale: dataset.Unit}))
			means[form], err = set.Means()
			require.NoError(t, err)
			parts[form] = []*dataset.Set[float32]{train, holdout, even, rest, set}
		}
		for i, want := range parts[0] {
			assert.Equal(t, want, filledIn(t, parts[1][i]))
		}
		assert.InDeltaSlice(t, means[0], means[1], 1e-12)
	}
}

func TestAutoSparseChoosesByWidthDensityAndMemory(t *testing.T) {
	var stamped string
	for i := range 30 {
		stamped += fmt.Sprintf("%d 1:%d 3:1\n", i%2, 1700000000+i)
	}
	for _, text := range []string{words(20, 100, 1, 0.01), words(20, 600, 1, 0.1), stamped} {
		opts := dataset.Options{Mixed: true}
		assert.Equal(t, readAs(t, 0, text, opts), readAs(t, dataset.AutoSparse, text, opts))
	}
	assert.NotNil(t, readAs(t, dataset.AutoSparse, words(20, 600, 1, 0.01), dataset.Options{}).Sparse)
	assert.NotNil(t, readAs(t, dataset.AutoSparse, words(100, 100, 1, 0.05), dataset.Options{MaxBytes: 20_000}).Sparse)
	assert.Nil(t, readAs(t, dataset.KeepSparse, "a,b\n1,0\n0,1\n", dataset.Options{}).Sparse)
}

func TestTheMemoryLimitHoldsForSparseRows(t *testing.T) {
	read := func(text string, limit int64) error {
		_, err := dataset.Read[float32](strings.NewReader(text), "words", dataset.Options{Storage: dataset.KeepSparse, MaxBytes: limit})
		return err
	}
	require.NoError(t, read("1 1:1\n0 20000000:1\n", 0))
	assert.ErrorContains(t, read("1 1:1\n0 2000000000:1\n", 0), "index 2000000000 is too large")
	assert.ErrorContains(t, read("1 1:1\n0 99999999999999999999999:1\n", 0), "is too large")
	assert.ErrorContains(t, read(words(100, 20, 1, 0.5), 8000), "Options.MaxBytes raises it")
}

func TestSparseSetsAreScaledWithoutCentring(t *testing.T) {
	const text = "0 1:2 2:1 3:1000\n1 1:4 2:-1 5:0.001\n0 1:2\n1 2:1 1:-4\n"
	scaled := func(scale dataset.Scale) (columns [5][]float64) {
		set := readAs(t, dataset.KeepSparse, text, dataset.Options{})
		scaling, err := dataset.FitScaling(set, scale)
		require.NoError(t, err)
		require.NoError(t, set.Rescale(scaling))
		require.Equal(t, 9, set.Sparse.NonZeroes())
		for at, v := range filledIn(t, set).X {
			columns[at%5] = append(columns[at%5], float64(v))
		}
		return columns
	}
	standard, minMax, auto := scaled(dataset.Standard), scaled(dataset.MinMax), scaled(dataset.Auto)
	for _, j := range []int{0, 1, 2, 4} {
		assert.InDelta(t, 1, stat.PopStdDev(standard[j], nil), 1e-6)
		assert.InDelta(t, 1, slices.Max(minMax[j]), 1e-6)
	}
	typical := math.Sqrt(10) // of the first column
	assert.InDeltaSlice(t, []float64{2 / typical, 1 / typical, 5, 0.2}, []float64{auto[0][0], auto[1][0], auto[2][0], auto[4][1]}, 1e-6)

	sparse := readAs(t, dataset.KeepSparse, text, dataset.Options{})
	centring, err := dataset.FitScaling(filledIn(t, sparse), dataset.Standard)
	require.NoError(t, err)
	require.ErrorContains(t, sparse.Rescale(centring), "fill in")
	_, err = dataset.FitEncoder(sparse)
	require.ErrorContains(t, err, "takes no encoder")
	sparse.Features++
	_, err = sparse.Means()
	assert.ErrorContains(t, err, "not 4 rows of 6 features")
}
