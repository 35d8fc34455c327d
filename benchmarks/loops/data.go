package main

import (
	"math"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// A column is an input node with all the rows behind it.
type column struct {
	node *G.Node
	rows []float64
}

func (c column) width() int { return c.node.DataSize() / c.node.Shape()[0] }

func (c column) count() int { return len(c.rows) / c.width() }

// span copies rows from ≤ i < to into a new tensor.
func (l *loop) span(c column, from, to int) *tensor.Dense {
	shape := c.node.Shape()
	shape[0] = to - from
	return l.tensor(c.rows[from*c.width():to*c.width()], shape...)
}

// inOrder feeds a new tensor for each batch, in a fixed order. A short last
// batch is offered too, and Let's refusal ignored, as many programs do.
func (l *loop) inOrder(columns ...column) {
	n, batch := columns[0].count(), columns[0].node.Shape()[0]
	l.batches = n / batch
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
	l.batches = n / batch
	l.feed = func(step int) {
		from := step % l.batches * batch
		for i, c := range columns {
			view, err := all[i].Slice(G.S(from, from+batch))
			if err != nil {
				panic(err)
			}
			let(c.node, view)
		}
	}
}

// shuffled binds each input once and copies every batch into it, in a new order
// each epoch, dropping the tail. The loop must be float64.
func (l *loop) shuffled(columns ...column) {
	l.inOrder(columns...)
	l.score = l.feed
	l.score(0)
	batch := columns[0].node.Shape()[0]
	var order []int
	l.feed = func(step int) {
		if step%l.batches == 0 {
			order = l.rng.Perm(columns[0].count())
		}
		for _, c := range columns {
			buffer, width := c.node.Value().Data().([]float64), c.width()
			for i, row := range order[step%l.batches*batch:][:batch] {
				copy(buffer[i*width:], c.rows[row*width:][:width])
			}
		}
	}
}

// teacher returns a random two-layer function of rows, with some noise.
func (l *loop) teacher(inputs, outputs int, noise float64) func(x []float64) []float64 {
	const units = 8
	first, second := l.normal(units*inputs, 1.5/math.Sqrt(float64(inputs))), l.normal(outputs*units, 0.5)
	return func(x []float64) []float64 {
		hidden := apply(first, x, inputs)
		for i, h := range hidden {
			hidden[i] = math.Tanh(h)
		}
		return l.noisy(apply(second, hidden, units), noise)
	}
}

// apply multiplies each row of x by the matrix with the given rows.
func apply(matrix, x []float64, width int) (y []float64) {
	for row := range slices.Chunk(x, width) {
		for weights := range slices.Chunk(matrix, width) {
			var sum float64
			for j, w := range weights {
				sum += w * row[j]
			}
			y = append(y, sum)
		}
	}
	return y
}

func (l *loop) noisy(values []float64, noise float64) []float64 {
	for i := range values {
		values[i] += noise * l.rng.NormFloat64()
	}
	return values
}

// oneHot marks the largest score in each row.
func oneHot(scores []float64, classes int) []float64 {
	marks := make([]float64, len(scores))
	for i := 0; i < len(scores); i += classes {
		row := scores[i : i+classes]
		marks[i+slices.Index(row, slices.Max(row))] = 1
	}
	return marks
}

// positive replaces each score by 1 if it is above zero, and otherwise by 0.
func positive(scores []float64) []float64 {
	for i, s := range scores {
		scores[i] = max(0, math.Copysign(1, s))
	}
	return scores
}
