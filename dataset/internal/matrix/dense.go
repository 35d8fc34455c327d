package matrix

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset/internal/cells"
)

// Dense is Rows × Features numbers, row after row.
type Dense[T catalyst.Float] struct {
	X              []T
	Rows, Features int
}

// Column is a view of one feature of a set.
type Column[T catalyst.Float] struct {
	x            []T
	Rows, stride int
}

// Column returns feature j.
func (s Dense[T]) Column(j int) Column[T] {
	return Column[T]{s.X[min(j, len(s.X)):], s.Rows, s.Features}
}

// At returns the place of the value in row i.
func (c Column[T]) At(i int) *T { return &c.x[i*c.stride] }

// Distinct counts the different values, missing ones aside, up to a limit.
func (c Column[T]) Distinct(limit int) int {
	seen := map[T]bool{}
	for i := 0; i < c.Rows && len(seen) < limit; i++ {
		if v := *c.At(i); cells.Finite(v) {
			seen[v] = true
		}
	}
	return len(seen)
}

// Keep drops, in place, all but the listed features, which are in order.
func (s *Dense[T]) Keep(kept []int) {
	if len(kept) == s.Features {
		return
	}
	x := s.X[:0]
	for i := range s.Rows {
		row := s.X[i*s.Features:]
		for _, j := range kept {
			x = append(x, row[j])
		}
	}
	s.X, s.Features = slices.Clip(x), len(kept)
}
