package tape

import (
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// slots says where the rows of a batch lie in a row-major value: the value is
// an outer × rows × inner array.
type slots struct{ outer, rows, inner int }

func slotsOf(shape tensor.Shape, axis int) slots {
	if axis == rowdata.Whole {
		return slots{1, 1, ops.Size(shape)}
	}
	return slots{ops.Size(shape[:axis]), shape[axis], ops.Size(shape[axis+1:])}
}

// batchSlots is slotsOf for an axis whose length may be a multiple of the batch's.
func batchSlots(shape tensor.Shape, axis, batch int) slots {
	s := slotsOf(shape, axis)
	if axis != rowdata.Whole {
		s.rows, s.inner = batch, s.inner*s.rows/batch
	}
	return s
}

// put copies row into a slot of value.
func put[E any](value []E, s slots, slot int, row []E) {
	for i := range s.outer {
		copy(value[(i*s.rows+slot)*s.inner:][:s.inner], row[i*s.inner:])
	}
}
