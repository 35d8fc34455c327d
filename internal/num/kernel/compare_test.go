package kernel

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestComparisons(t *testing.T) {
	inEverySet(t, testComparisons[float32], testComparisons[float64])
}

func testComparisons[T Float](t *testing.T) {
	values := []T{T(math.Inf(-1)), -2, 0, 1, 3, T(math.Inf(1)), T(math.NaN())}
	var x, y []T
	for _, a := range values {
		for _, b := range values {
			x, y = append(x, a), append(y, b)
		}
	}
	got, truth := NewMatrix[T](3, len(x)), map[bool]T{true: 1}
	Below(got.Row(0), x, y)
	AtLeast(got.Row(1), x, y)
	Larger(got.Row(2), x, y)
	for i := range x {
		assert.Equal(t, truth[x[i] < y[i]], got.Row(0)[i], "%v < %v", x[i], y[i])
		assert.Equal(t, truth[x[i] >= y[i]], got.Row(1)[i], "%v >= %v", x[i], y[i])
		assert.InDelta(t, math.Atan(float64(max(x[i], y[i]))), math.Atan(float64(got.Row(2)[i])), 0, "max(%v, %v)", x[i], y[i])
	}
}
