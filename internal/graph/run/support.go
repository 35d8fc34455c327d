package run

import (
	"math/bits"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// supportFinder is the scratch space of [Program.Support].
type supportFinder[T kernel.Float] struct {
	indexer *machine[T]
	seen    [][]uint64 // a bit for each row of each embedding; all zero between calls
	support layout.Support
}

// Embeddings says of each parameter that the cost uses it only by looking up its
// rows. It returns nil if that holds of none.
func (p *Program[T]) Embeddings() (are []bool) {
	for _, e := range p.Embedded {
		if are == nil {
			are = make([]bool, len(p.Gradients))
		}
		are[e.Param] = true
	}
	return are
}

// Support returns the rows of each embedding that some rows of data look up. The
// result lasts until the next call.
func (p *Program[T]) Support(rows []int) layout.Support {
	f := &p.finder
	if f.indexer == nil {
		var indices []*compile.Value
		f.support = make(layout.Support, len(p.Gradients))
		for _, e := range p.Embedded {
			f.seen, f.support[e.Param] = append(f.seen, make([]uint64, (e.Gradient.K+63)/64)), []layout.Span{}
			indices = append(indices, e.Indices...)
		}
		f.indexer = p.machineFor(indices...)
	}
	f.indexer.begin(nil, len(rows))
	for from := 0; from < len(rows); {
		from = f.indexer.runTile(rows, from)
		for i, e := range p.Embedded {
			for _, indices := range e.Indices {
				for _, index := range f.indexer.at(indices) {
					if inTable(index, e.Gradient.K) {
						f.seen[i][int(index)/64] |= 1 << (int(index) % 64)
					}
				}
			}
		}
	}
	for i, e := range p.Embedded {
		if e.Gradient.Op == compile.OpSparseOuter {
			p.sparseRows(e.Gradient).Mark(f.seen[i], rows)
		}
		f.support[e.Param] = drain(f.support[e.Param][:0], f.seen[i], e.Gradient.N)
	}
	return f.support
}

// drain appends the spans of the rows whose bits are set, and clears those.
func drain(spans []layout.Span, seen []uint64, width int) []layout.Span {
	for i := range seen {
		for ; seen[i] != 0; seen[i] &= seen[i] - 1 {
			from := (64*i + bits.TrailingZeros64(seen[i])) * width
			spans = layout.AppendSpan(spans, from, from+width)
		}
	}
	return spans
}

// EvalWithin is Eval, but writes grad only within support, which must include
// that of rows. Its cost does not grow with the size of an embedding.
func (p *Program[T]) EvalWithin(grad, x []T, rows []int, support layout.Support) float64 {
	for _, e := range p.Embedded {
		if spans := support[e.Param]; spans != nil && grad != nil {
			for _, span := range spans {
				clear(p.block(grad, e.Param)[span.From:span.To])
			}
			p.gradient.cleared = append(p.gradient.cleared, e.Gradient)
		}
	}
	loss := p.Eval(grad, x, rows)
	p.gradient.cleared = p.gradient.cleared[:0]
	return loss
}
