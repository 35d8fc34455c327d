// Package matrix holds rows of numbers as they are read, within a limit on memory.
package matrix

import (
	"fmt"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/bytesize"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// What a set takes besides its numbers.
const (
	LabelBytes  = 16 // for each row, a string's header
	ColumnBytes = 32 // for each feature, what it takes to scale it

	minSlab, maxSlab = 1 << 10, 1 << 20 // in numbers
)

// Builder collects rows whose number and width are not known beforehand, without
// ever holding them twice over.
type Builder[T catalyst.Float] struct {
	Limit    int64 // in bytes
	Expected int   // about how many rows there are, or 0

	Rows, Width int
	runs        []run[T]
	free        []T // what is left of the latest slab
}

// run is consecutive rows of one width in one slab.
type run[T catalyst.Float] struct {
	values []T
	width  int
}

// NewValues allocates numbers, in large pages if they are many.
func NewValues[T catalyst.Float](count int) []T {
	values := make([]T, count)
	adviseHugePages(rawbytes.Bytes(values))
	return values
}

// Check refuses a width at which the rows, read or expected, would pass the limit.
func (m *Builder[T]) Check(width float64) error {
	rows := max(m.Rows+1, m.Expected)
	size := float64(rows)*(width*float64(unsafe.Sizeof(T(0)))+LabelBytes) + width*ColumnBytes
	if size <= float64(m.Limit) {
		return nil
	}
	return fmt.Errorf("%.0f features in %d or more rows take %s, and the memory limit is %s; Options.MaxBytes raises it",
		width, rows, bytesize.Format(size), bytesize.Format(float64(m.Limit)))
}

// Reserve makes room for the expected rows in one slab, which then needs no copy.
func (m *Builder[T]) Reserve(width int) error {
	if err := m.Check(float64(width)); err != nil {
		return err
	}
	m.free = NewValues[T](m.Expected * width)
	return nil
}

// AddRow returns a new row of zeros, as wide as width and as every earlier row.
func (m *Builder[T]) AddRow(width int) ([]T, error) {
	width = max(width, m.Width, 1)
	if err := m.Check(float64(width)); err != nil {
		return nil, err
	}
	full := len(m.free) < width
	if full {
		m.free = make([]T, max(width, min(max(m.Rows*width, minSlab), maxSlab)/width*width))
	}
	if full || width != m.Width {
		m.runs = append(m.runs, run[T]{m.free[:0], width})
	}
	last := &m.runs[len(m.runs)-1]
	last.values = last.values[:len(last.values)+width]
	row := m.free[:width]
	m.free, m.Width = m.free[width:], width
	m.Rows++
	return row, nil
}

// Nonzeros counts the values other than zero in a column.
func (m *Builder[T]) Nonzeros(column int) int {
	count := 0
	for _, r := range m.runs {
		for at := column; column < r.width && at < len(r.values); at += r.width {
			if r.values[at] != 0 {
				count++
			}
		}
	}
	return count
}

// Gather returns the given columns, padded with zeros, as one set.
func (m *Builder[T]) Gather(from, features int) Dense[T] {
	s := Dense[T]{Rows: m.Rows, Features: features}
	if len(m.runs) == 1 && from == 0 && features == m.Width {
		s.X = m.runs[0].values[: m.Rows*features : m.Rows*features]
		return s
	}
	s.X, m.free = NewValues[T](m.Rows*features), nil
	row := 0
	for i, r := range m.runs {
		for at := 0; at < len(r.values); at += r.width {
			copy(s.X[row*features:][:features], r.values[at+from:at+r.width])
			row++
		}
		Discard(rawbytes.Bytes(r.values))
		m.runs[i].values = nil
	}
	return s
}

// Prefault maps the reserved memory from another goroutine, until stop is called.
func (m *Builder[T]) Prefault() (stop func()) { return prefault(rawbytes.Bytes(m.free)) }
