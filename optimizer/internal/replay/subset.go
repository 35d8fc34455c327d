package replay

import (
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A subset is an objective cut down to a random draw of its rows.
type subset[T catalyst.Float] struct {
	catalyst.Objective[T]
	drawn   *[]int // shared with the forks; empty for every row
	given   bool   // the objective is given the drawn rows alone
	batch   int    // the least rows worth a step
	scratch []int
}

func newSubset[T catalyst.Float](whole catalyst.Objective[T], given bool) *subset[T] {
	return &subset[T]{Objective: whole, drawn: new([]int), given: given}
}

func (s *subset[T]) partial() bool { return len(*s.drawn) > 0 }

// draw picks one row from each of m equal stretches of n, or every row if that is at
// most twice as many. It reports whether the terms changed.
func (s *subset[T]) draw(n, m int, key uint64) bool {
	was := s.partial()
	*s.drawn = (*s.drawn)[:0]
	if n <= 2*m {
		return was
	}
	rng := rand.New(rand.NewPCG(key, 0))
	for i := range m {
		*s.drawn = append(*s.drawn, min(n-1, int((float64(i)+rng.Float64())*float64(n)/float64(m))))
	}
	return true
}

// of returns the drawn ones of rows.
func (s *subset[T]) of(rows []int32) []int32 {
	if !s.partial() {
		return rows
	}
	picked := make([]int32, len(*s.drawn))
	for i, row := range *s.drawn {
		picked[i] = rows[row]
	}
	return picked
}

func (s *subset[T]) Len() int {
	if s.partial() {
		return len(*s.drawn)
	}
	return s.Objective.Len()
}

func (s *subset[T]) Eval(grad, x []T, rows []int) (float64, error) {
	if s.partial() && !s.given {
		s.scratch = s.scratch[:0]
		for _, row := range rows {
			s.scratch = append(s.scratch, (*s.drawn)[row])
		}
		rows = s.scratch
	}
	return s.Objective.Eval(grad, x, rows)
}

func (s *subset[T]) BatchSize() int { return max(s.Objective.(catalyst.Batcher).BatchSize(), s.batch) }

func (s *subset[T]) Fork() catalyst.Objective[T] {
	fork := s.Objective.(catalyst.Forker[T]).Fork()
	if fork == nil {
		return nil
	}
	return &subset[T]{Objective: fork, drawn: s.drawn, given: s.given}
}
