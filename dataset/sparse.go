package dataset

import (
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

// Storage says in which form a LIBSVM file's features are held. The zero value is
// dense, in [Set.X], as those of every other format always are.
type Storage int

const (
	// KeepSparse holds them in [Set.Sparse].
	KeepSparse Storage = iota + 1

	// AutoSparse does so if there are 500 features or more and at most one value
	// in 20 is not zero, or if the dense form would pass [Options.MaxBytes].
	AutoSparse
)

var errSparseEncoder = errors.New("a sparse set holds only finite numbers, and takes no encoder")

// compressed checks a sparse set's features, and returns them.
func (s *Set[T]) compressed() (*csr.Matrix[T], error) {
	m, err := cstensor.Rows[T](s.Sparse)
	switch {
	case err != nil:
		return nil, err
	case len(s.X) > 0:
		return nil, errors.New("the set has both X and Sparse; leave one of them nil")
	case m.Rows() != s.Rows || m.Cols != s.Features:
		return nil, fmt.Errorf("the set's Sparse has the shape %v, not %d rows of %d features", s.Sparse.Shape(), s.Rows, s.Features)
	}
	return m, nil
}

// sparseRows returns the features of a sparse set that has passed its check.
func (s *Set[T]) sparseRows() *csr.Matrix[T] {
	m, _ := s.compressed()
	return m
}

// pick returns a set with a copy of the listed rows.
func (s *Set[T]) pick(rows []int) *Set[T] {
	picked := *s
	picked.Rows, picked.Labels, picked.Weights = len(rows), entriesAt(s.Labels, rows), entriesAt(s.Weights, rows)
	if s.Sparse != nil {
		picked.Sparse = cstensor.Of(s.sparseRows().Pick(rows))
		return &picked
	}
	picked.X = matrix.NewValues[T](len(rows) * s.Features)
	for to, from := range rows {
		copy(picked.Row(to), s.Row(from))
	}
	return &picked
}

// entriesAt returns the listed entries, or nil for a nil list.
func entriesAt[E any](list []E, at []int) []E {
	if list == nil {
		return nil
	}
	entries := make([]E, len(at))
	for to, from := range at {
		entries[to] = list[from]
	}
	return entries
}

func (s *Set[T]) sparseMeans() []float64 {
	means := make([]float64, s.Features)
	indices, values := s.sparseRows().Entries()
	for at, j := range indices {
		means[j] += float64(values[at]) / float64(s.Rows)
	}
	return means
}
