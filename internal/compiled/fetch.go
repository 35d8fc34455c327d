package compiled

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// consecutive reports whether each of rows is the one after the last.
func consecutive(rows []int) bool {
	for i, row := range rows {
		if row != rows[0]+i {
			return false
		}
	}
	return true
}

func table[T kernel.Float](values []T, width int) kernel.Matrix[T] {
	return kernel.Dense(values, len(values)/width, width)
}

// announce starts to load the first rows of every input, so that one input's
// wait for memory covers the others'.
func (m *machine[T]) announce(rows []int) {
	const first = 16
	for _, input := range m.data.Inputs {
		if values, ok := input.Values.([]T); ok {
			kernel.Prefetch(table(values, input.Width), rows[:min(first, len(rows))])
		}
	}
}

// fetch returns rows of an input: where they lie if it can, and otherwise
// gathered in buffer.
func fetch[T kernel.Float](buffer []T, input *rowdata.Input, rows []int, inOrder bool) []T {
	width := input.Width
	values, ok := input.Values.([]T)
	switch {
	case !ok:
		convert(buffer, input.Values, rows, width)
	case inOrder:
		return values[rows[0]*width:][:len(rows)*width]
	default:
		kernel.Gather(kernel.Dense(buffer, len(rows), width), table(values, width), rows)
	}
	return buffer
}

// convert copies rows of a slice of numbers to dst, and reports whether it knows
// the slice's type.
func convert[T kernel.Float](dst []T, values any, rows []int, width int) bool {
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

// read copies the value of a constant or an input, or a BatchNorm's statistics, to dst.
func read[T kernel.Float](dst []T, n *gorgonia.Node) error {
	values, err := ops.Held(n)
	if err == nil && !convert(dst, values, []int{0}, len(dst)) {
		return fmt.Errorf("its values are %v", n.Dtype())
	}
	return err
}
