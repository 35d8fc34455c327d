package autodiff_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// elements reads a tensor in row-major order, one coordinate at a time.
func elements(t *testing.T, v tensor.Tensor) (flat []int) {
	shape := v.Shape()
	for i := range v.Size() {
		at := make([]int, len(shape))
		for axis := len(shape) - 1; axis >= 0; axis-- {
			at[axis], i = i%shape[axis], i/shape[axis]
		}
		element, err := v.At(at...)
		require.NoError(t, err)
		flat = append(flat, element.(int))
	}
	return flat
}

func TestFlatReadsRandomViews(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		shape, ranges := make([]int, 1+random.IntN(3)), []tensor.Slice{}
		for i := range shape {
			shape[i] = 1 + random.IntN(4)
			from := random.IntN(shape[i])
			ranges = append(ranges, G.S(from, from+1+random.IntN(shape[i]-from)))
		}
		var v tensor.Tensor = tensor.New(tensor.WithShape(shape...), tensor.WithBacking(random.Perm(ops.Size(shape))))
		if random.IntN(3) == 0 {
			require.NoError(t, v.T())
		} else {
			var err error
			v, err = v.Slice(ranges...)
			require.NoError(t, err)
		}
		flat, err := ops.Flat(v)
		require.NoError(t, err)
		if v.IsScalar() {
			assert.Equal(t, []int{v.Data().(int)}, flat)
		} else {
			assert.Equal(t, elements(t, v), flat, "%v of %v", v.Shape(), shape)
		}
	}
}

func TestFlatDoesNotCopyContiguousRows(t *testing.T) {
	backing := []float32{1, 2, 3, 4, 5, 6}
	rows, err := tensor.New(tensor.WithShape(3, 2), tensor.WithBacking(backing)).Slice(G.S(1, 3))
	require.NoError(t, err)
	flat, err := ops.Flat(rows)
	require.NoError(t, err)
	assert.Same(t, &backing[2], &flat.([]float32)[0])
}

func TestFlatRefusesWhatIsNotDenseNumbers(t *testing.T) {
	for want, v := range map[string]G.Value{
		"no value":    (*G.F64)(nil),
		"not numbers": tensor.New(tensor.WithBacking([]string{"a"})),
		"tensor.CS":   tensor.CSRFromCoord(tensor.Shape{2, 2}, []int{0}, []int{1}, []float64{1}),
	} {
		_, err := ops.Flat(v)
		assert.ErrorContains(t, err, want)
	}
}
