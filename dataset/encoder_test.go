package dataset_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/dataset"
)

func fitted[T float32 | float64](t *testing.T, set *dataset.Set[T]) dataset.Encoder {
	t.Helper()
	encoder, err := dataset.FitEncoder(set)
	require.NoError(t, err)
	return encoder
}

func oneColumn(values ...float64) *dataset.Set[float64] {
	return &dataset.Set[float64]{X: values, Rows: len(values), Features: 1}
}

func TestEncoderFillsFromTheTrainingRowsAlone(t *testing.T) {
	train := mustRead(t, "size,colour,age,label\n1,red,5,a\n,blue,6,b\n9,red,7,a\n2,,8,b\n", mixed)
	encoder := fitted(t, train)
	test := mustRead(t, "size,colour,age\n,green,\n100,blue,100\n", options{Like: &train.Layout})
	notes, err := test.EncodingNotes(encoder)
	require.NoError(t, err)
	assert.Equal(t, []string{
		"size is missing in 1 of 2 rows, where it is filled with the training rows' median and marked by an indicator",
		"age is missing in 1 of 2 rows, where it is filled with the training rows' median",
	}, notes)

	require.NoError(t, train.Encode(encoder))
	require.NoError(t, test.Encode(encoder))
	assert.Equal(t, []float64{1, 0, 1, 0, 0, 5, 2, 1, 0, 1, 0, 6, 9, 0, 1, 0, 0, 7, 2, 0, 0, 0, 1, 8}, train.X)
	assert.Equal(t, []float64{2, 1, 0, 0, 0, 7, 100, 0, 0, 1, 0, 100}, test.X)
	require.ErrorContains(t, test.Encode(encoder), "is for 3 features")
	_, err = dataset.FitEncoder(train)
	assert.ErrorContains(t, err, "not yet encoded")
}

func TestLargeOffsetsSurviveFloat32(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		row    func(i int) string
		step   float64
	}{
		"timestamps": {"time,label", func(i int) string { return fmt.Sprint(1700000000+i, ",a") }, 1},
		"latitudes":  {"north,label", func(i int) string { return fmt.Sprintf("47.3769%03d,a", i) }, 1e-7},
		"dates":      {"time,label", func(i int) string { return fmt.Sprintf("2024-01-01 10:00:%02d,a", i) }, 1},
		"LIBSVM":     {"", func(i int) string { return fmt.Sprint("a 1:", 1700000000+i) }, 1},
	} {
		set, err := dataset.Read[float32](strings.NewReader(tableOf(c.header, 50, c.row)), "f", mixed)
		require.NoError(t, err)
		encoder, exact := fitted(t, set), mustRead(t, tableOf(c.header, 50, c.row), options{Like: &set.Layout})
		require.NoError(t, set.Encode(encoder))
		require.NoError(t, exact.Encode(encoder))
		for i := 1; i < 50; i++ {
			require.InEpsilon(t, c.step, set.X[i]-set.X[i-1], 1e-4, name)
			require.InDelta(t, exact.X[i], set.X[i], c.step/1000, name)
		}
	}
}

func TestOnlyWildValuesAreFilled(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() float64{
		"normal": rng.NormFloat64,
		"skewed": func() float64 { return math.Exp(2 * rng.NormFloat64()) },
		"sparse": func() float64 { return float64(rng.IntN(40)/39) * rng.ExpFloat64() },
		"binary": func() float64 { return float64(rng.IntN(2)) },
	} {
		for _, rows := range []int{1000, 6000} {
			tame := make([]float64, rows)
			for i := range tame {
				tame[i] = draw()
			}
			set := oneColumn(slices.Clone(tame)...)
			require.NoError(t, set.Encode(fitted(t, set)))
			assert.Equal(t, tame, set.X, name)

			set = oneColumn(append(slices.Clone(tame), 1e9, -1e12)...)
			encoder := fitted(t, set)
			require.NoError(t, set.Encode(encoder))
			assert.Equal(t, []float64{tame[rows-1], 0, encoder[0].Fill, 1, encoder[0].Fill, 1}, set.X[2*rows-2:], name)
		}
	}
}

func TestASecondPopulationIsNotWild(t *testing.T) {
	set := oneColumn(slices.Repeat([]float64{0, 1e6, 1, 1e6 + 1}, 1000)...) // every second row would show only one
	assert.False(t, fitted(t, set)[0].Indicator)
}

func TestRareCategoriesGetNoInput(t *testing.T) {
	set := mustRead(t, tableOf("town,label", 1500, func(i int) string { return fmt.Sprint("t", i%[]int{10, 1400}[i%2], ",", i%2) }), mixed)
	encoder := fitted(t, set)
	assert.Equal(t, 5+50, encoder.Inputs(), "five even towns, and the odd ones that come twice")
	notes, err := set.EncodingNotes(encoder)
	require.NoError(t, err)
	assert.Contains(t, notes[0], "650 of 1500 rows")
}

func TestDatesGetTheCyclesThatTheyShow(t *testing.T) {
	const day = 86400.0
	for step, want := range map[time.Duration][]float64{
		time.Minute: nil, time.Hour: {day}, 24 * time.Hour: {7 * day}, 7 * 24 * time.Hour: {365.2425 * day},
	} {
		set := mustRead(t, tableOf("when,label", 200, func(i int) string {
			return time.Unix(0, 0).UTC().Add(time.Duration(i)*step).Format(time.DateTime) + ",a"
		}), mixed)
		encoder := fitted(t, set)
		require.Equal(t, want, encoder[0].Cycles, step)
		if require.NoError(t, set.Encode(encoder)); step == time.Hour {
			assert.InDeltaSlice(t, []float64{30 * 3600, 1, 0}, set.Row(30), 1e-12)
		}
	}
}

func TestAutoScaleDoesNotMagnifyRareValues(t *testing.T) {
	set := &dataset.Set[float64]{Rows: 100, Features: 3}
	for i := range 100 {
		set.X = append(set.X, float64(i), 5*float64(i/99), float64(min(i/4, 1)))
	}
	standard, err := dataset.FitScaling(set, dataset.Standard)
	require.NoError(t, err)
	auto, err := dataset.FitScaling(set, dataset.Auto)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{standard.Factor[0], 2.0 / 5, 2}, auto.Factor, 1e-12)
	assert.Equal(t, standard.Offset, auto.Offset)
}

func TestStratifiedSplit(t *testing.T) {
	sizes := map[string]int{"a": 500, "b": 90, "c": 7, "d": 2, "e": 1}
	for seed := range uint64(30) {
		set := &dataset.Set[float64]{Rows: 600, Features: 1}
		for _, class := range []string{"a", "b", "c", "d", "e"} {
			for range sizes[class] {
				set.X, set.Weights, set.Labels = append(set.X, float64(len(set.X))), append(set.Weights, float64(len(set.X))), append(set.Labels, class)
			}
		}
		labels := slices.Clone(set.Labels)
		train, holdout, err := set.SplitStratified(0.3, seed)
		require.NoError(t, err)
		require.Equal(t, 180, holdout.Rows)
		for class, size := range sizes {
			require.Positive(t, classCounts(train.Labels)[class])
			require.InDelta(t, 0.3*float64(size), classCounts(holdout.Labels)[class], 2)
		}
		require.Equal(t, set.X, set.Weights)
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(set.X))), 600)
		for i, x := range set.X {
			require.Equal(t, labels[int(x)], set.Labels[i])
		}
	}
}
