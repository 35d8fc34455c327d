package dataset

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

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
		part.Sparse = cstensor.Of(s.sparseRows().Slice(from, to))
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
