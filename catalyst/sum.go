package catalyst

import (
	"github.com/fourwd-catalyst/fourwd/internal/team"
)

const (
	// chunkWork is the least rows × parameters worth handing to another core.
	chunkWork = 1 << 19
	// chunkRows is the least rows that pay for a gradient buffer of their own.
	chunkRows = 64
	// maxChunks bounds the cost of adding the chunks up.
	maxChunks = 64
)

// A summer evaluates a set of rows on all the workers. The rows are cut into
// chunks by their number alone and added up in order, so the bits of the result
// do not depend on the number of workers.
type summer[T Float] struct {
	team  *team.Team
	hands []hand[T]
	grain int // least rows in a chunk
	batch int // chunks are multiples of it
	total []float64
	x     []T
	job   func(int)
}

// A hand is one worker's copy of the objective, with its task and its answer.
type hand[T Float] struct {
	objective    Objective[T]
	buffer, grad []T
	rows         []int
	loss         float64
	err          error
}

func newSummer[T Float](objective Objective[T], size int, workers *team.Team) *summer[T] {
	s := &summer[T]{team: workers, grain: max(chunkRows, chunkWork/size), batch: 1, total: make([]float64, size)}
	if batcher, ok := objective.(Batcher); ok {
		s.batch = max(batcher.BatchSize(), 1)
	}
	forker, canFork := objective.(Forker[T])
	for objective != nil {
		s.hands = append(s.hands, hand[T]{objective: objective, buffer: make([]T, size)})
		if objective = nil; canFork && len(s.hands) < min(workers.Size(), maxChunks) {
			objective = forker.Fork()
		}
	}
	s.job = func(part int) {
		h := &s.hands[part]
		h.loss, h.err = h.objective.Eval(h.grad, s.x, h.rows)
	}
	return s
}

// chunk returns the rows in each chunk of n.
func (s *summer[T]) chunk(n int) int {
	chunks := 1
	for chunks < maxChunks && n >= 2*chunks*s.grain {
		chunks *= 2
	}
	return ceilDiv(ceilDiv(n, chunks), s.batch) * s.batch
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (s *summer[T]) eval(grad, x []T, rows []int) (float64, error) {
	n, chunk := len(rows), s.chunk(len(rows))
	if chunk >= n {
		return s.hands[0].objective.Eval(grad, x, rows)
	}
	s.x = x
	clear(s.total)
	var loss float64
	for len(rows) > 0 {
		wave := s.hands[:min(len(s.hands), ceilDiv(len(rows), chunk))]
		for i := range wave {
			h, take := &wave[i], min(chunk, len(rows))
			h.rows, rows = rows[:take], rows[take:]
			if h.grad = nil; grad != nil {
				h.grad = h.buffer
			}
		}
		s.team.Run(len(wave), s.job)
		for i := range wave {
			h := &wave[i]
			if h.err != nil {
				return 0, h.err
			}
			share := float64(len(h.rows)) / float64(n)
			loss += share * h.loss
			for j, g := range h.grad {
				s.total[j] += share * float64(g)
			}
		}
	}
	for j := range grad {
		grad[j] = T(s.total[j])
	}
	return loss, nil
}
