package tape

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/mask"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

// dropout stands in for one of Gorgonia's, which draws a new mask at every run
// and whose gradient is right only at rate 0.5: it is a product with an input.
type dropout[T kernel.Float] struct {
	rate    float64
	perRow  bool // each row has its own mask; weights have one for all
	slots   slots
	factors []T // the input's memory
	row     []T
}

func (g *program[T]) copyDropout(n, operand *gorgonia.Node, onData bool) (*gorgonia.Node, error) {
	d := dropout[T]{perRow: onData, slots: slotsOf(n.Shape(), rowdata.Whole), factors: make([]T, Size(n.Shape()))}
	if !g.problem.Inference {
		d.rate = dropoutRate(n)
	}
	if onData {
		d.slots = guessSlots(n, g.problem.Data)
	}
	d.row = make([]T, d.slots.outer*d.slots.inner)
	g.dropouts = append(g.dropouts, d)
	return gorgonia.HadamardProd(operand, g.private.input(n, "mask", d.factors))
}

// guessSlots finds the rows in an inner node by its shape. A wrong guess makes
// the cost depend on a row's place in the batch, which the row test notices.
func guessSlots(n *gorgonia.Node, data *rowdata.Set) slots {
	shape, axis := n.Shape(), data.Inputs[0].Axis
	if axis < 0 || axis >= len(shape) || shape[axis] != data.Batch {
		axis = slices.Index(shape, data.Batch)
	}
	switch {
	case axis >= 0:
		return slotsOf(shape, axis)
	case Size(shape)%data.Batch == 0: // rows merged with the next axis
		return slots{1, data.Batch, Size(shape) / data.Batch}
	}
	return slotsOf(shape, rowdata.Whole)
}

// draw sets the masks of the index-th dropout for a batch of rows.
func (d dropout[T]) draw(key uint64, index int, rows []int) {
	m := mask.New(key, index, d.rate)
	if !d.perRow {
		rows = []int{0}
	}
	for slot, row := range rows[:d.slots.rows] {
		mask.Fill(d.row, m, row)
		put(d.factors, d.slots, slot, d.row)
	}
}
