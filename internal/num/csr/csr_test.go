package csr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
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
