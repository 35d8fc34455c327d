// Package csr is a matrix in compressed sparse rows: its products, its
// rearrangements, and the way to and from a *tensor.CS.
package csr

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Matrix holds row i at Starts[i] to Starts[i+1]-1 of Indices and Values. A row's
// indices rise, and lie below Cols. Starts need not begin at 0.
type Matrix[T kernel.Float] struct {
	Cols            int
	Starts, Indices []int
	Values          []T
}

// New returns a matrix of no rows, with room for so many rows and non-zeros.
func New[T kernel.Float](cols, rows, nonZeros int) *Matrix[T] {
	return &Matrix[T]{cols, make([]int, 1, rows+1), make([]int, 0, nonZeros), make([]T, 0, nonZeros)}
}

// FromDense returns the non-zeros of row-major values.
func FromDense[T kernel.Float](values []T, cols int) *Matrix[T] {
	m := New[T](cols, len(values)/cols, 0)
	for row := range slices.Chunk(values, cols) {
		for j, v := range row {
			if v != 0 {
				m.Add(j, v)
			}
		}
		m.EndRow()
	}
	return m
}

// Add appends a value to the row that is being built.
func (m *Matrix[T]) Add(index int, value T) {
	m.Indices, m.Values = append(m.Indices, index), append(m.Values, value)
}

// EndRow completes that row.
func (m *Matrix[T]) EndRow() { m.Starts = append(m.Starts, len(m.Indices)) }

// Rows returns the number of rows.
func (m *Matrix[T]) Rows() int { return len(m.Starts) - 1 }

// NonZeros returns the number of stored values.
func (m *Matrix[T]) NonZeros() int { return m.Starts[m.Rows()] - m.Starts[0] }

// Row returns the stored values of row i, and their columns.
func (m *Matrix[T]) Row(i int) (indices []int, values []T) { return m.stretch(i, i+1) }

// Entries returns the stored values of all the rows, and their columns.
func (m *Matrix[T]) Entries() (indices []int, values []T) { return m.stretch(0, m.Rows()) }

func (m *Matrix[T]) stretch(from, to int) (indices []int, values []T) {
	from, to = m.Starts[from], m.Starts[to]
	return m.Indices[from:to:to], m.Values[from:to:to]
}

// Slice returns the rows from one index up to another, which share m's memory.
func (m *Matrix[T]) Slice(from, to int) *Matrix[T] {
	return &Matrix[T]{m.Cols, m.Starts[from : to+1], m.Indices, m.Values}
}

// Clone returns a copy.
func (m *Matrix[T]) Clone() *Matrix[T] {
	indices, values := m.Entries()
	return &Matrix[T]{m.Cols, m.StartsFromZero(), slices.Clone(indices), slices.Clone(values)}
}

// StartsFromZero returns the rows' starts within [Matrix.Entries].
func (m *Matrix[T]) StartsFromZero() []int {
	starts := make([]int, len(m.Starts))
	for i, start := range m.Starts {
		starts[i] = start - m.Starts[0]
	}
	return starts
}

// Pick returns a copy of the listed rows.
func (m *Matrix[T]) Pick(rows []int) *Matrix[T] {
	var nonZeros int
	for _, i := range rows {
		nonZeros += m.Starts[i+1] - m.Starts[i]
	}
	picked := New[T](m.Cols, len(rows), nonZeros)
	for _, i := range rows {
		indices, values := m.Row(i)
		picked.Indices, picked.Values = append(picked.Indices, indices...), append(picked.Values, values...)
		picked.EndRow()
	}
	return picked
}

// Dense returns every element, row after row.
func (m *Matrix[T]) Dense() []T {
	dense := make([]T, m.Rows()*m.Cols)
	for i := range m.Rows() {
		indices, values := m.Row(i)
		for at, j := range indices {
			dense[i*m.Cols+j] = values[at]
		}
	}
	return dense
}

// Transposed returns a copy whose rows are m's columns.
func (m *Matrix[T]) Transposed() *Matrix[T] {
	t := &Matrix[T]{m.Rows(), make([]int, m.Cols+2), make([]int, m.NonZeros()), make([]T, m.NonZeros())}
	all, _ := m.Entries()
	for _, j := range all {
		t.Starts[j+2]++
	}
	for j := range m.Cols {
		t.Starts[j+2] += t.Starts[j+1]
	}
	next := t.Starts[1:] // filling a column moves its start to the next one's place
	for i := range m.Rows() {
		indices, values := m.Row(i)
		for at, j := range indices {
			t.Indices[next[j]], t.Values[next[j]] = i, values[at]
			next[j]++
		}
	}
	t.Starts = t.Starts[:m.Cols+1]
	return t
}

// Rises reports whether indices rise, from 0 or more to below limit.
func Rises(indices []int, limit int) bool {
	last := -1
	for _, j := range indices {
		if j <= last {
			return false
		}
		last = j
	}
	return last < limit
}
