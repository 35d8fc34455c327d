package schedule

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// A lazyPenalty reaches a table's row only at the steps that touch it. A row that
// is touched by a share p of the steps then takes 1/p steps' worth,
//
//	z ← prox(z), with the steps M⁻¹/p,
//
// so that on average the penalty weighs against the gradients as it does in the objective.
type lazyPenalty[T kernel.Float] struct {
	problem     *engine.Problem[T]
	block, cols int

	// Since the start of the run.
	steps, rows float64
	touches     []int64 // by row of the table

	whole bool // the latest step touches every row
}

func newLazyPenalty[T kernel.Float](p *engine.Problem[T], l int) *lazyPenalty[T] {
	b := p.Layout.Blocks[l]
	return &lazyPenalty[T]{problem: p, block: l, cols: b.Cols, touches: make([]int64, b.Rows)}
}

func (p *lazyPenalty[T]) persist(c *wire.Codec) {
	wire.Values(c, &p.steps, &p.rows)
	wire.Slice(c, p.touches)
}

// count notes the spans that a batch of so many rows looks up, and whether its step goes beyond them.
func (p *lazyPenalty[T]) count(spans []layout.Span, rows int, whole bool) {
	p.steps, p.rows, p.whole = p.steps+1, p.rows+float64(rows), whole
	for _, span := range spans {
		for row := span.From / p.cols; row < span.To/p.cols; row++ {
			p.touches[row]++
		}
	}
}

// lengthen divides the steps of a span by p.
func (p *lazyPenalty[T]) lengthen(steps []T, span layout.Span) {
	for row := span.From / p.cols; !p.whole && row < span.To/p.cols; row++ {
		period := T(p.steps / float64(p.touches[row]))
		for at := row * p.cols; at < (row+1)*p.cols; at++ {
			steps[at] *= period
		}
	}
}

// settle moves the rows that no data has used, once a pass has shown which, to the penalty's minimum.
func (p *lazyPenalty[T]) settle(x []T) {
	penalty := p.problem.Penalties.Entry(p.block)
	if p.rows < float64(p.problem.Terms.Len()) || penalty.L1+penalty.L2 == 0 {
		return
	}
	table := p.problem.Layout.Part(x, p.block)
	for row, touches := range p.touches {
		if touches == 0 {
			clear(table[row*p.cols:][:p.cols])
		}
	}
}
