package tape

import (
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/memory"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

// slots says where the rows of a batch lie in a row-major value: the value is
// an outer × rows × inner array.
type slots struct{ outer, rows, inner int }

func slotsOf(shape tensor.Shape, axis int) slots {
	if axis == rowdata.Whole {
		return slots{1, 1, Size(shape)}
	}
	return slots{Size(shape[:axis]), shape[axis], Size(shape[axis+1:])}
}

// batchSlots is slotsOf for an axis whose length may be a multiple of the batch's.
func batchSlots(shape tensor.Shape, axis, batch int) slots {
	s := slotsOf(shape, axis)
	if axis != rowdata.Whole {
		s.rows, s.inner = batch, s.inner*s.rows/batch
	}
	return s
}

// inBytes returns the slots of the same value's memory.
func (s slots) inBytes(dtype tensor.Dtype) slots {
	s.inner *= int(dtype.Size())
	return s
}

// put copies row into a slot of value.
func put[E any](value []E, s slots, slot int, row []E) {
	for i := range s.outer {
		copy(value[(i*s.rows+slot)*s.inner:][:s.inner], row[i*s.inner:])
	}
}

// RowsFirst takes values of n's element type that are an array of
// stack × outer × rows × inner, and returns them as stack × rows × outer × inner.
// It copies only if the two differ.
func RowsFirst(n *gorgonia.Node, values any, outer, rows, inner int) any {
	if outer == 1 || rows == 1 {
		return values
	}
	moved := makeSlice(n.Dtype(), Len(values))
	swapped := slots{rows, outer, inner}.inBytes(n.Dtype())
	dst, src, run := memory.Bytes(moved), memory.Bytes(values), rows*swapped.inner
	for i := range len(src) / run {
		put(dst[i/outer*outer*run:], swapped, i%outer, src[i*run:])
	}
	return moved
}
