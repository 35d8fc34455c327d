package compiled

import (
	"math/bits"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/layout"
)

// embedding is a parameter that the cost uses only by looking up its rows, or by
// multiplying sparse rows into it.
type embedding struct {
	param    int
	gradient *value // an opLookupAdjoint or an opSparseOuter
	indices  []*value
}

// findEmbeddings returns the embeddings, given each parameter's gradient, and all their indices.
func (b *builder) findEmbeddings(gradients []*value) (found []embedding, indices []*value) {
	uses := map[*value]int{}
	for _, v := range append(b.needed(gradients...), &value{args: gradients}) {
		for _, arg := range v.args {
			uses[arg]++
		}
	}
	for id, g := range gradients {
		if g.op != opLookupAdjoint && g.op != opSparseOuter || !g.accumulates() || g.width != g.k*g.n {
			continue
		}
		e := embedding{param: id, gradient: g}
		for pair := range slices.Chunk(g.args, 2) {
			e.indices = append(e.indices, pair[1:]...)
		}
		if uses[g] == 1 && !slices.ContainsFunc(e.indices, func(v *value) bool { return v.trained }) {
			found, indices = append(found, e), append(indices, e.indices...)
		}
	}
	return found, indices
}

// supportFinder is the scratch space of [Program.Support].
type supportFinder[T kernel.Float] struct {
	indexer *machine[T]
	seen    [][]uint64 // a bit for each row of each embedding; all zero between calls
	support layout.Support
}

// Embeddings says of each parameter that the cost uses it only by looking up its
// rows. It returns nil if that holds of none.
func (p *Program[T]) Embeddings() (are []bool) {
	for _, e := range p.embeddings {
		if are == nil {
			are = make([]bool, len(p.gradients))
		}
		are[e.param] = true
	}
	return are
}

// Support returns the rows of each embedding that some rows of data look up. The
// result lasts until the next call.
func (p *Program[T]) Support(rows []int) layout.Support {
	f := &p.finder
	if f.indexer == nil {
		f.indexer, f.support = newMachine(p.code, p.indexPlan), make(layout.Support, len(p.gradients))
		for _, e := range p.embeddings {
			f.seen, f.support[e.param] = append(f.seen, make([]uint64, (e.gradient.k+63)/64)), []layout.Span{}
		}
	}
	f.indexer.begin(nil, len(rows))
	for from := 0; from < len(rows); {
		from = f.indexer.runTile(rows, from)
		for i, e := range p.embeddings {
			for _, indices := range e.indices {
				for _, index := range f.indexer.at(indices) {
					if inTable(index, e.gradient.k) {
						f.seen[i][int(index)/64] |= 1 << (int(index) % 64)
					}
				}
			}
		}
	}
	for i, e := range p.embeddings {
		if e.gradient.op == opSparseOuter {
			p.sparseRows(e.gradient).Mark(f.seen[i], rows)
		}
		f.support[e.param] = drain(f.support[e.param][:0], f.seen[i], e.gradient.n)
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
	for _, e := range p.embeddings {
		if spans := support[e.param]; spans != nil && grad != nil {
			for _, span := range spans {
				clear(p.block(grad, e.param)[span.From:span.To])
			}
			p.gradient.cleared = append(p.gradient.cleared, e.gradient)
		}
	}
	loss := p.Eval(grad, x, rows)
	p.gradient.cleared = p.gradient.cleared[:0]
	return loss
}
