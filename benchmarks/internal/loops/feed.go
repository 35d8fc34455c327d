package loops

import (
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// heldOut is the number of rows at the end of a column that are never trained on.
const heldOut = 2000

// A column is an input node with all the rows behind it.
type column struct {
	node *G.Node
	rows []float64
}

func (c column) width() int { return c.node.DataSize() / c.node.Shape()[0] }

// count returns the number of training rows.
func (c column) count() int { return len(c.rows)/c.width() - heldOut }

// span copies rows from ≤ i < to into a new tensor.
func (l *loop) span(c column, from, to int) *tensor.Dense {
	shape := c.node.Shape()
	shape[0] = to - from
	return l.tensor(c.rows[from*c.width():to*c.width()], shape...)
}

// holdOut has the loop scored on the held-out rows of the columns.
func (l *loop) holdOut(columns ...column) {
	n, batch := columns[0].count(), columns[0].node.Shape()[0]
	l.testBatches = heldOut / batch
	l.feedTest = func(i int) {
		for _, c := range columns {
			let(c.node, l.span(c, n+i*batch, n+(i+1)*batch))
		}
	}
}

// inOrder feeds a new tensor for each batch, in a fixed order. A short last
// batch is offered too, and Let's refusal ignored, as many programs do.
func (l *loop) inOrder(columns ...column) {
	n, batch := columns[0].count(), columns[0].node.Shape()[0]
	l.holdOut(columns...)
	l.feed = func(step int) {
		from := step % ((n + batch - 1) / batch) * batch
		for _, c := range columns {
			_ = G.Let(c.node, l.span(c, from, min(n, from+batch)))
		}
	}
}

// asViews feeds slices of one tensor, which it also hands to WithData.
func (l *loop) asViews(columns ...column) {
	n, batch := columns[0].count(), columns[0].node.Shape()[0]
	all := make([]*tensor.Dense, len(columns))
	for i, c := range columns {
		all[i] = l.span(c, 0, n)
		l.options = append(l.options, optimizer.WithData(c.node, all[i]))
	}
	l.holdOut(columns...)
	l.feed = func(step int) {
		from := step % (n / batch) * batch
		for i, c := range columns {
			view, err := all[i].Slice(G.S(from, from+batch))
			check(err)
			let(c.node, view)
		}
	}
}

// shuffled binds each input once and copies every batch into it, in a new order
// each epoch, dropping the tail. The loop must be float64.
func (l *loop) shuffled(columns ...column) {
	l.inOrder(columns...)
	l.feed(0)
	batch := columns[0].node.Shape()[0]
	batches := columns[0].count() / batch
	var order []int
	l.feed = func(step int) {
		if step%batches == 0 {
			order = l.rng.Perm(columns[0].count())
		}
		for _, c := range columns {
			buffer, width := numbers(c.node.Value()), c.width()
			for i, row := range order[step%batches*batch:][:batch] {
				copy(buffer[i*width:], c.rows[row*width:][:width])
			}
		}
	}
}
