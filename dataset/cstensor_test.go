package dataset_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

func TestEveryFormOfATensorGivesTheSameRows(t *testing.T) {
	shape, want := tensor.WithShape(3, 4), []float64{0, 1, 0, 2, 0, 0, 0, 0, 3, 0, 0, 4}
	for name, cs := range map[string]*tensor.CS{
		"by rows":     tensor.NewCSR([]int{1, 3, 0, 3}, []int{0, 2, 2, 4}, []float64{1, 2, 3, 4}, shape),
		"by columns":  tensor.NewCSC([]int{2, 0, 0, 2}, []int{0, 1, 2, 2, 4}, []float64{3, 1, 2, 4}, shape),
		"unordered":   tensor.NewCSR([]int{3, 1, 3, 0, 3}, []int{0, 2, 2, 5}, []float64{2, 1, 1, 3, 3}, shape),
		"coordinates": tensor.CSRFromCoord(tensor.Shape{3, 4}, []int{2, 0, 2, 0}, []int{3, 3, 0, 1}, []float64{4, 2, 3, 1}),
		"a slice":     cstensor.Of(csr.FromDense(append([]float64{5, 5, 0, 0}, want...), 4).Slice(1, 4)),
	} {
		m, err := cstensor.Rows[float64](cs)
		require.NoError(t, err, name)
		assert.Equal(t, want, m.Dense(), name)
	}
	empty, err := cstensor.Rows[float32](cstensor.Of(csr.New[float32](5, 0, 0)))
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
		_, err := cstensor.Rows[float64](cs)
		assert.ErrorContains(t, err, want)
	}
}
