package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/mask"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

// drawn is an input that is filled with keyed draws for each batch.
type drawn[T kernel.Float] struct {
	perRow bool // each row has its own draws; weights have one for all
	slots  slots
	fill   func(dst []T, row int)
	values []T // the input's memory
	row    []T
}

func newDrawn[T kernel.Float](at slots, perRow bool, fill func(dst []T, row int)) drawn[T] {
	return drawn[T]{perRow, at, fill, make([]T, at.outer*at.rows*at.inner), make([]T, at.outer*at.inner)}
}

// draw fills the input for a batch of rows.
func (d drawn[T]) draw(rows []int) {
	if !d.perRow {
		rows = []int{0}
	}
	for slot, row := range rows[:d.slots.rows] {
		d.fill(d.row, row)
		put(d.values, d.slots, slot, d.row)
	}
}

// copyDropout stands a product with an input in for Gorgonia's dropout, which
// draws a new mask at every run and whose gradient is right only at rate 0.5. So many
// batches lie along the first axis of n.
func (g *program[T]) copyDropout(n, operand *gorgonia.Node, onData bool, batches int) (*gorgonia.Node, error) {
	at, node, rate := slotsOf(n.Shape(), rowdata.Whole), len(g.dropouts), dropoutRate(n)
	if g.problem.Inference {
		rate = 0
	}
	if batch := g.problem.Data.Batch; batches > 0 {
		at = slots{batches, batch, Size(n.Shape()) / (batches * batch)}
	} else if onData {
		at = guessSlots(n.Shape(), g.problem.Data)
	}
	input := newDrawn(at, onData, func(dst []T, row int) { mask.Fill(dst, mask.New(g.problem.Key, node, rate), row) })
	g.dropouts = append(g.dropouts, input)
	return combine(gorgonia.HadamardProd, operand, g.private.input(n, "mask", input.values))
}

// guessSlots finds the rows in an inner node by its shape. A wrong guess makes
// the cost depend on a row's place in the batch, which the row test notices.
func guessSlots(shape tensor.Shape, data *rowdata.Set) slots {
	axis := guessAxis(shape, data)
	if axis == rowdata.Whole && Size(shape)%data.Batch == 0 { // rows merged with the next axis
		return slots{1, data.Batch, Size(shape) / data.Batch}
	}
	return slotsOf(shape, axis)
}

// guessAxis returns an axis that is as long as a batch, the data's own if it can,
// or else rowdata.Whole.
func guessAxis(shape tensor.Shape, data *rowdata.Set) int {
	if axis := data.Inputs[0].Axis; axis >= 0 && axis < len(shape) && shape[axis] == data.Batch {
		return axis
	}
	return max(slices.Index(shape, data.Batch), rowdata.Whole)
}
