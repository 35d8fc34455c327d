package engine

import (
	"cmp"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/num/team"
)

const (
	// chunkWork is the least rows × parameters worth handing to another core.
	chunkWork = 1 << 18
	// rowWork is what fetching a row and taking its loss cost, in parameters.
	rowWork = 256
	// sparseRowWork is the same in the parameters of a sparse row, each of which costs more.
	sparseRowWork = 16
	// chunkRows is the least rows that pay for a gradient buffer of their own, if each uses a parameter once.
	chunkRows, fewestChunkRows = 64, 8
	// maxShards bounds the memory of those buffers.
	maxShards = 64
)

// A summer evaluates a set of rows on all the workers. The rows are cut into
// chunks by their number alone and added up in order, so the bits of the result
// do not depend on the number of workers.
type summer[T kernel.Float] struct {
	team   *team.Team
	shards []shard[T]
	grain  int // least rows in a chunk
	batch  int // chunks are multiples of it
	total  []float64
	x      []T
	job    func(int)

	problem Problem[T]
	support layout.Support
	spans   []layout.Span // where the gradient is written
}

// A shard is one worker's copy of the terms, with its task and its answer.
type shard[T kernel.Float] struct {
	terms        Terms[T]
	within       func(grad, x []T, rows []int, support layout.Support) (float64, error) // or nil
	buffer, grad []T
	rows         []int
	loss         float64
	err          error
}

func newSummer[T kernel.Float](p Problem[T], workers *team.Team) *summer[T] {
	size := p.Layout.Size()
	reuse := max(p.RowWork/size, 1) // of each parameter in a row, as by a convolution
	grain := max(chunkRows/reuse, fewestChunkRows, chunkWork/(reuse*size+rowWork))
	if p.Unread > 0 { // a chunk of sparse rows must also repay the adding up of its gradient
		grain = max(chunkRows, max(chunkWork, 4*size)/(max(size-p.Unread, 0)+sparseRowWork))
	}
	s := &summer[T]{problem: p, team: workers, grain: grain, batch: p.Batch, total: kernel.Aligned[float64](size)}
	for terms := p.Terms; terms != nil; {
		s.shards = append(s.shards, shard[T]{terms: terms, within: CapabilitiesOf(terms).EvalWithin, buffer: p.Layout.Vector()})
		if terms = nil; p.Fork != nil && len(s.shards) < min(workers.Size(), maxShards) {
			terms = p.Fork()
		}
	}
	s.shards[0].within = p.EvalWithin
	s.job = func(part int) {
		h := &s.shards[part]
		h.loss, h.err = s.evalOn(h, h.grad, s.x, h.rows)
	}
	return s
}

func (s *summer[T]) evalOn(h *shard[T], grad, x []T, rows []int) (float64, error) {
	if s.support == nil || h.within == nil {
		return h.terms.Eval(grad, x, rows)
	}
	return h.within(grad, x, rows, s.support)
}

// chunk returns the rows in each chunk of n. Two chunks need a grain each; more
// are cut only from several grains, since one worker pays for adding them up.
func (s *summer[T]) chunk(n int) int {
	chunks := 1
	if n >= 2*s.grain {
		chunks = 2 * CeilDiv(n, 16*s.grain)
	}
	return CeilDiv(CeilDiv(n, chunks), s.batch) * s.batch
}

// CeilDiv returns a/b, rounded up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// eval is the terms' Eval, but writes grad only within support. It calls progress with each
// chunk's share of the rows, in order, while no worker is busy, and stops at its first error.
func (s *summer[T]) eval(support layout.Support, grad, x []T, rows []int, progress func(share float64) error) (float64, error) {
	s.support = support
	n, chunk := len(rows), s.chunk(len(rows))
	if chunk >= n {
		if err := progress(1); err != nil {
			return 0, err
		}
		return s.evalOn(&s.shards[0], grad, x, rows)
	}
	if s.x, s.spans = x, s.spans[:0]; grad != nil {
		s.spans = s.problem.Layout.AppendSpans(s.spans, support)
	}
	// The first chunk's gradient is written in place. A single other is added to it there, and more are added up in float64.
	var loss float64
	pair, done := 2*chunk >= n, 0
	for len(rows) > 0 {
		wave := s.shards[:min(len(s.shards), CeilDiv(len(rows), chunk))]
		for i := range wave {
			h, take := &wave[i], min(chunk, len(rows))
			h.rows, rows = rows[:take], rows[take:]
			if h.grad = grad; grad != nil && done+i > 0 {
				h.grad = h.buffer
			}
		}
		s.team.Run(len(wave), s.job)
		for i := range wave {
			h := &wave[i]
			share := float64(len(h.rows)) / float64(n)
			if err := cmp.Or(h.err, progress(share)); err != nil {
				return 0, err
			}
			loss += share * h.loss
			for _, span := range s.spans {
				switch part := h.grad[span.From:span.To]; {
				case pair && done == 1:
					kernel.Lerp(grad[span.From:span.To], grad[span.From:], part, T(share))
				case pair:
				case done == 0:
					clear(s.total[span.From:span.To])
					fallthrough
				default:
					kernel.Accumulate(s.total[span.From:span.To], share, part)
				}
			}
			done++
		}
	}
	if pair {
		return loss, nil
	}
	for _, span := range s.spans {
		kernel.Narrow(grad[span.From:span.To], 1, s.total[span.From:])
	}
	return loss, nil
}
