package dataset

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/internal/bytesize"
)

const (
	// Under AutoSparse, data of fewestSparseFeatures or more stays sparse if at
	// most one value in sparseShare is stored.
	fewestSparseFeatures, sparseShare = 500, 20

	// It turns dense while it is still being read, once manyValues have shown that
	// more than one in denseShare is stored: the sparse form is then the larger.
	manyValues, denseShare = 1 << 20, 3

	indexBytes = float64(unsafe.Sizeof(0))
)

// storeSparse adds a row of that width, or less, to the sparse rows.
func (s *sparseReader[T]) storeSparse(pairs []pair, width int64) error {
	m := s.rows
	cols, values, rows := float64(max(int64(m.Cols), width)), len(m.Values)+len(pairs), m.Rows()+1
	size := float64(values)*(indexBytes+float64(unsafe.Sizeof(T(0)))) + float64(rows)*(labelBytes+indexBytes)
	if limit := float64(s.matrix.limit); size+cols*columnBytes > limit {
		err := fmt.Errorf("%.0f features with %d or more values take %s, and the memory limit is %s; Options.MaxBytes raises it",
			cols-1, values, bytesize.Format(size+cols*columnBytes), bytesize.Format(limit))
		if cols*columnBytes > size {
			err = fmt.Errorf("index %.0f is too large: %w", cols-1, err)
		}
		return err
	}
	if values > cap(m.Values) { // grow towards what the rows so far predict for the file
		more := int(float64(values) * min(max(float64(s.matrix.expected)/float64(rows)*1.02-1, 0.25), 3))
		m.Indices, m.Values = slices.Grow(m.Indices, more), slices.Grow(m.Values, more)
	}
	for _, p := range pairs {
		if start := s.origins[p.index]; p.value != 0 {
			m.Add(int(p.index), T(p.value-start))
		}
	}
	m.EndRow()
	if m.Cols = int(cols); values > manyValues && float64(values)*denseShare > cols*float64(rows) {
		return s.turnDense()
	}
	return nil
}

// settleStorage chooses the form once all the rows are in.
func (s *sparseReader[T]) settleStorage() error {
	if m := s.rows; m != nil && (m.Cols <= fewestSparseFeatures || float64(m.NonZeros())*sparseShare > float64(m.Cols)*float64(m.Rows())) {
		return s.turnDense()
	}
	return nil
}

// turnDense moves the rows to the dense matrix, if the options and the memory limit allow.
func (s *sparseReader[T]) turnDense() error {
	m := s.rows
	if s.opts.Storage != AutoSparse {
		return nil
	}
	if s.matrix.expected = max(s.matrix.expected, m.Rows()); s.matrix.check(float64(m.Cols)) != nil {
		return nil //nolint:nilerr // the rows stay sparse
	}
	for i := range m.Rows() {
		row, err := s.matrix.addRow(m.Cols)
		if err != nil {
			return err
		}
		for index, start := range s.origins {
			row[index] = T(-start)
		}
		indices, values := m.Row(i)
		for at, j := range indices {
			row[j] = values[at]
		}
	}
	s.rows = nil
	return nil
}

// gatherSparse returns the given columns as one set, and counts the values beyond
// them as dropped. It undoes the origins, which only centring could use.
func (s *sparseReader[T]) gatherSparse(from, features int) *Set[T] {
	m, kept, at := s.rows, 0, 0
	for i, end := range m.Starts {
		for ; at < end; at++ {
			if j := m.Indices[at] - from; j < features {
				m.Values[kept] = T(float64(m.Values[at]) + s.origins[int64(j+from)])
				m.Indices[kept] = j
				kept++
			}
		}
		m.Starts[i] = kept
	}
	s.dropped, m.Cols = s.dropped+at-kept, features
	return &Set[T]{Rows: m.Rows(), Features: features, Sparse: m.Tensor()}
}
