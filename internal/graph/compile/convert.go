package compile

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Convert copies rows of a slice of numbers to dst, and reports whether it knows
// the slice's type.
func Convert[T kernel.Float](dst []T, values any, rows []int, width int) bool {
	switch values := values.(type) {
	case []float32:
		convertRows(dst, values, rows, width)
	case []float64:
		convertRows(dst, values, rows, width)
	case []int:
		convertRows(dst, values, rows, width)
	case []int32:
		convertRows(dst, values, rows, width)
	case []int64:
		convertRows(dst, values, rows, width)
	case []uint8:
		convertRows(dst, values, rows, width)
	default:
		return false
	}
	return true
}

func convertRows[T kernel.Float, S kernel.Float | int | int32 | int64 | uint8](dst []T, src []S, rows []int, width int) {
	for i, row := range rows {
		for j, v := range src[row*width:][:width] {
			dst[i*width+j] = T(v)
		}
	}
}

// ReadInto copies the value of a constant or an input, or a BatchNorm's statistics, to dst.
func ReadInto[T kernel.Float](dst []T, n *gorgonia.Node) error {
	values, err := ops.Held(n)
	if err == nil && !Convert(dst, values, []int{0}, len(dst)) {
		return fmt.Errorf("its values are %v", n.Dtype())
	}
	return err
}
