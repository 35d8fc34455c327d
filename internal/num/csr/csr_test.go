package csr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"
)

func randomDense(random *rand.Rand, rows, cols int, density float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 {
		if random.Float64() < density {
			return random.NormFloat64()
		}
		return 0
	}, m)
	return m
}

func TestProductsAndRearrangementsMatchDenseOnes(t *testing.T) {
	const n, d = 9, 150
	random := rand.New(rand.NewPCG(1, 1))
	dense := randomDense(random, n, d, 0.05)
	m, rows := FromDense(dense.RawMatrix().Data, d), []int{8, 2, 2, 0}
	picked := mat.NewDense(len(rows), d, nil)
	for to, from := range rows {
		picked.SetRow(to, dense.RawRowView(from))
	}
	assert.Equal(t, picked.RawMatrix().Data, m.Pick(rows).Dense())
	assert.Equal(t, dense.RawMatrix().Data[2*d:5*d], m.Slice(2, 5).Clone().Dense())
	assert.Equal(t, mat.DenseCopyOf(dense.Slice(2, 5, 0, d).T()).RawMatrix().Data, m.Slice(2, 5).Transposed().Dense())
	for _, k := range []int{1, 3, 17} {
		w, g := randomDense(random, d, k, 1), randomDense(random, len(rows), k, 1)
		var product, outer mat.Dense
		product.Mul(picked, w)
		outer.Mul(picked.T(), g)
		got, sum := slices.Repeat([]float64{7}, len(rows)*k), make([]float64, d*k)
		m.Multiply(got, w.RawMatrix().Data, k, rows)
		m.AddOuter(sum, g.RawMatrix().Data, k, rows)
		assert.InDeltaSlice(t, product.RawMatrix().Data, got, 1e-12)
		assert.InDeltaSlice(t, outer.RawMatrix().Data, sum, 1e-12)
	}

	some := slices.Concat(random.Perm(d)[:60], []int{63, 64, 64, d - 1})
	selection := Select(d, some)
	require.Equal(t, slices.Compact(slices.Sorted(slices.Values(some))), selection.Columns())
	m.Narrow(selection)
	for to, from := range selection.Columns() {
		assert.Equal(t, mat.Col(nil, from, dense), mat.Col(nil, to, mat.NewDense(n, m.Cols, m.Dense())))
	}
}

func TestEveryFormOfATensorGivesTheSameRows(t *testing.T) {
	shape, want := tensor.WithShape(3, 4), []float64{0, 1, 0, 2, 0, 0, 0, 0, 3, 0, 0, 4}
	for name, cs := range map[string]*tensor.CS{
		"by rows":     tensor.NewCSR([]int{1, 3, 0, 3}, []int{0, 2, 2, 4}, []float64{1, 2, 3, 4}, shape),
		"by columns":  tensor.NewCSC([]int{2, 0, 0, 2}, []int{0, 1, 2, 2, 4}, []float64{3, 1, 2, 4}, shape),
		"unordered":   tensor.NewCSR([]int{3, 1, 3, 0, 3}, []int{0, 2, 2, 5}, []float64{2, 1, 1, 3, 3}, shape),
		"coordinates": tensor.CSRFromCoord(tensor.Shape{3, 4}, []int{2, 0, 2, 0}, []int{3, 3, 0, 1}, []float64{4, 2, 3, 1}),
		"a slice":     FromDense(append([]float64{5, 5, 0, 0}, want...), 4).Slice(1, 4).Tensor(),
	} {
		m, err := FromTensor[float64](cs)
		require.NoError(t, err, name)
		assert.Equal(t, want, m.Dense(), name)
	}
	empty, err := FromTensor[float32](New[float32](5, 0, 0).Tensor())
	require.NoError(t, err)
	assert.Zero(t, empty.Rows())
}

func TestABadTensorIsNamed(t *testing.T) {
	shape, one := tensor.WithShape(2, 3), []float64{1}
	for want, cs := range map[string]*tensor.CS{
		"nil":                     nil,
		"empty":                   {},
		"holds float32":           tensor.NewCSR([]int{0}, []int{0, 1, 1}, []float32{1}, shape),
		"WithShape":               tensor.NewCSR([]int{0}, []int{0, 1, 1}, one),
		"needs 3 row pointers":    tensor.NewCSR([]int{0}, []int{0, 1}, one, shape),
		"needs 4 column pointers": tensor.NewCSC([]int{0}, []int{0, 1}, one, shape),
		"2 indices for 1 values":  tensor.NewCSR([]int{0, 1}, []int{0, 1, 1}, one, shape),
		"do not rise":             tensor.NewCSR([]int{0}, []int{0, 2, 1}, one, shape),
		"index 3 in row 1":        tensor.NewCSR([]int{3}, []int{0, 0, 1}, one, shape),
		"index -1 in row 0":       tensor.NewCSR([]int{-1}, []int{0, 1, 1}, one, shape),
		"not finite in row 1":     tensor.NewCSR([]int{0}, []int{0, 0, 1}, []float64{math.NaN()}, shape),
	} {
		_, err := FromTensor[float64](cs)
		assert.ErrorContains(t, err, want)
	}
}
