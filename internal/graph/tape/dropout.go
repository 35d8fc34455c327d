package tape

import (
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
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
	at, node, rate := slotsOf(n.Shape(), rowdata.Whole), len(g.dropouts), ops.DropoutRate(n)
	if g.problem.Inference {
		rate = 0
	}
	if batch := g.problem.Data.Batch; batches > 0 {
		at = slots{batches, batch, ops.Size(n.Shape()) / (batches * batch)}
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
	axis := data.GuessAxis(shape)
	if axis == rowdata.Whole && ops.Size(shape)%data.Batch == 0 { // rows merged with the next axis
		return slots{1, data.Batch, ops.Size(shape) / data.Batch}
	}
	return slotsOf(shape, axis)
}

// copyNoise stands an input in for the next random node, n.
func (g *program[T]) copyNoise(n *gorgonia.Node, noise analysis.Noise) *gorgonia.Node {
	at, node, sampler := batchSlots(n.Shape(), noise.Axis, g.problem.Data.Batch), len(g.noises), mask.NewSampler()
	input := newDrawn(at, noise.PerRow, func(dst []T, row int) {
		mask.Draw(dst, sampler, noise.Distribution, g.problem.Key, node, row)
	})
	g.noises = append(g.noises, input)
	return g.private.input(n, "noise", input.values)
}

// noisyRows returns the random nodes of cost that differ from row to row, given
// the noises of cost or of the graph that it is a copy of.
func noisyRows(cost *gorgonia.Node, noises []analysis.Noise) (nodes gorgonia.Nodes) {
	for i, n := range ops.OfKind(cost, ops.Random) {
		if noises[i].PerRow {
			nodes = append(nodes, n)
		}
	}
	return nodes
}
