package dataset

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// column is a view of one feature of a set.
type column[T catalyst.Float] struct {
	x            []T
	rows, stride int
}

func columnOf[T catalyst.Float](s *Set[T], j int) column[T] {
	return column[T]{s.X[min(j, len(s.X)):], s.Rows, s.Features}
}

func (c column[T]) at(i int) *T { return &c.x[i*c.stride] }

// distinct counts the different values, missing ones aside, up to a limit.
func (c column[T]) distinct(limit int) int {
	seen := map[T]bool{}
	for i := 0; i < c.rows && len(seen) < limit; i++ {
		if v := *c.at(i); finite(v) {
			seen[v] = true
		}
	}
	return len(seen)
}

// keepFeatures drops, in place, all but the listed features, which are in order.
func (s *Set[T]) keepFeatures(kept []int) {
	if len(kept) == s.Features {
		return
	}
	x := s.X[:0]
	for i := range s.Rows {
		row := s.Row(i)
		for _, j := range kept {
			x = append(x, row[j])
		}
	}
	s.X, s.Features = slices.Clip(x), len(kept)
}

// dropUnlabelled removes, in place, the rows with an empty label, and counts them.
func (s *Set[T]) dropUnlabelled() {
	if !slices.Contains(s.Labels, "") {
		return
	}
	var kept, dropped []int
	for i, label := range s.Labels {
		if label != "" {
			kept = append(kept, i)
		} else {
			dropped = append(dropped, i)
		}
	}
	s.permute(slices.Concat(kept, dropped))
	*s = *s.slice(0, len(kept))
	s.Unlabelled = len(dropped)
}

func (s *Set[T]) swap(i, j int) {
	a, b := s.Row(i), s.Row(j)
	for k, v := range a {
		a[k], b[k] = b[k], v
	}
	if s.Labels != nil {
		s.Labels[i], s.Labels[j] = s.Labels[j], s.Labels[i]
	}
	if s.Weights != nil {
		s.Weights[i], s.Weights[j] = s.Weights[j], s.Weights[i]
	}
}

func (s *Set[T]) slice(from, to int) *Set[T] {
	part := *s
	if part.Rows = to - from; s.Sparse != nil {
		part.Sparse = s.sparseRows().Slice(from, to).Tensor()
	} else {
		part.X = slices.Clip(s.X[from*s.Features : to*s.Features])
	}
	if s.Labels != nil {
		part.Labels = slices.Clip(s.Labels[from:to])
	}
	if s.Weights != nil {
		part.Weights = slices.Clip(s.Weights[from:to])
	}
	return &part
}
