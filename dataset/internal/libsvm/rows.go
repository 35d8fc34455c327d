package libsvm

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/dataset/internal/matrix"
	"github.com/fourwd-catalyst/fourwd/internal/num/bytesize"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

const (
	// Under Auto, data of fewestSparseFeatures or more stays sparse if at
	// most one value in sparseShare is stored.
	fewestSparseFeatures, sparseShare = 500, 20

	// It turns dense while it is still being read, once manyValues have shown that
	// more than one in denseShare is stored: the sparse form is then the larger.
	manyValues, denseShare = 1 << 20, 3

	indexBytes = float64(unsafe.Sizeof(0))
)

// storeSparse adds a row of that width, or less, to the sparse rows.
func (s *reader[T]) storeSparse(pairs []pair, width int64) error {
	m := s.rows
	cols, values, rows := float64(max(int64(m.Cols), width)), len(m.Values)+len(pairs), m.Rows()+1
	size := float64(values)*(indexBytes+float64(unsafe.Sizeof(T(0)))) + float64(rows)*(matrix.LabelBytes+indexBytes)
	if limit := float64(s.matrix.Limit); size+cols*matrix.ColumnBytes > limit {
		err := fmt.Errorf("%.0f features with %d or more values take %s, and the memory limit is %s; Options.MaxBytes raises it",
			cols-1, values, bytesize.Format(size+cols*matrix.ColumnBytes), bytesize.Format(limit))
		if cols*matrix.ColumnBytes > size {
			err = fmt.Errorf("index %.0f is too large: %w", cols-1, err)
		}
		return err
	}
	if values > cap(m.Values) { // grow towards what the rows so far predict for the file
		more := int(float64(values) * min(max(float64(s.matrix.Expected)/float64(rows)*1.02-1, 0.25), 3))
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
func (s *reader[T]) settleStorage() error {
	if m := s.rows; m != nil && (m.Cols <= fewestSparseFeatures || float64(m.NonZeros())*sparseShare > float64(m.Cols)*float64(m.Rows())) {
		return s.turnDense()
	}
	return nil
}

// turnDense moves the rows to the dense matrix, if the options and the memory limit allow.
func (s *reader[T]) turnDense() error {
	m := s.rows
	if !s.opts.Auto {
		return nil
	}
	if s.matrix.Expected = max(s.matrix.Expected, m.Rows()); s.matrix.Check(float64(m.Cols)) != nil {
		return nil //nolint:nilerr // the rows stay sparse
	}
	for i := range m.Rows() {
		row, err := s.matrix.AddRow(m.Cols)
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
func (s *reader[T]) gatherSparse(from, features int) *Rows[T] {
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
	return &Rows[T]{Dense: matrix.Dense[T]{Rows: m.Rows(), Features: features}, Sparse: cstensor.Of(m)}
}
