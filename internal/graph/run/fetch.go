package run

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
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
	for _, input := range m.Data.Inputs {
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
		compile.Convert(buffer, input.Values, rows, width)
	case inOrder:
		return values[rows[0]*width:][:len(rows)*width]
	default:
		kernel.Gather(kernel.Dense(buffer, len(rows), width), table(values, width), rows)
	}
	return buffer
}
