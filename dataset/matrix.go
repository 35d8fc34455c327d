package dataset

import (
	"bytes"
	"fmt"
	"io"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/bytesize"
	"github.com/fourwd-catalyst/fourwd/internal/memory"
)

const (
	labelBytes  = 16 // for each row, a string's header
	columnBytes = 32 // for each feature, what it takes to scale it

	minSlab, maxSlab = 1 << 10, 1 << 20 // in numbers
)

// matrix collects rows whose number and width are not known beforehand, without
// ever holding them twice over.
type matrix[T catalyst.Float] struct {
	limit    int64 // in bytes
	expected int   // about how many rows there are, or 0

	rows, width int
	runs        []run[T]
	free        []T // what is left of the latest slab
}

// run is consecutive rows of one width in one slab.
type run[T catalyst.Float] struct {
	values []T
	width  int
}

func newValues[T catalyst.Float](count int) []T {
	values := make([]T, count)
	adviseHugePages(memory.Bytes(values))
	return values
}

// check refuses a width at which the rows, read or expected, would pass the limit.
func (m *matrix[T]) check(width float64) error {
	rows := max(m.rows+1, m.expected)
	size := float64(rows)*(width*float64(unsafe.Sizeof(T(0)))+labelBytes) + width*columnBytes
	if size <= float64(m.limit) {
		return nil
	}
	return fmt.Errorf("%.0f features in %d or more rows take %s, and the memory limit is %s; Options.MaxBytes raises it",
		width, rows, bytesize.Format(size), bytesize.Format(float64(m.limit)))
}

// reserve makes room for the expected rows in one slab, which then needs no copy.
func (m *matrix[T]) reserve(width int) error {
	if err := m.check(float64(width)); err != nil {
		return err
	}
	m.free = newValues[T](m.expected * width)
	return nil
}

// addRow returns a new row of zeros, as wide as width and as every earlier row.
func (m *matrix[T]) addRow(width int) ([]T, error) {
	width = max(width, m.width, 1)
	if err := m.check(float64(width)); err != nil {
		return nil, err
	}
	full := len(m.free) < width
	if full {
		m.free = make([]T, max(width, min(max(m.rows*width, minSlab), maxSlab)/width*width))
	}
	if full || width != m.width {
		m.runs = append(m.runs, run[T]{m.free[:0], width})
	}
	last := &m.runs[len(m.runs)-1]
	last.values = last.values[:len(last.values)+width]
	row := m.free[:width]
	m.free, m.width = m.free[width:], width
	m.rows++
	return row, nil
}

// nonzeros counts the values other than zero in a column.
func (m *matrix[T]) nonzeros(column int) int {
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

// gather returns the given columns, padded with zeros, as one set.
func (m *matrix[T]) gather(from, features int) *Set[T] {
	s := &Set[T]{Rows: m.rows, Features: features}
	if len(m.runs) == 1 && from == 0 && features == m.width {
		s.X = m.runs[0].values[: m.rows*features : m.rows*features]
		return s
	}
	s.X, m.free = newValues[T](m.rows*features), nil
	row := 0
	for i, r := range m.runs {
		for at := 0; at < len(r.values); at += r.width {
			copy(s.Row(row), r.values[at+from:at+r.width])
			row++
		}
		discard(memory.Bytes(r.values))
		m.runs[i].values = nil
	}
	return s
}

// countRows counts the lines that may be rows. It gives up on a file too long
// for the limit to matter, or one that cannot be read twice, with those it saw.
func countRows(file io.ReaderAt, limit int64) int {
	const maxTextPerByte = 8 // a float32 is seldom written in more than 32 bytes
	buffer := make([]byte, bufferBytes)
	rows, atStart := 0, true
	for offset := int64(0); offset/maxTextPerByte <= limit; offset += bufferBytes {
		n, err := file.ReadAt(buffer, offset)
		for text := buffer[:n]; len(text) > 0; {
			if content := bytes.TrimLeft(text, " \t\r,;"); atStart && len(content) > 0 && content[0] != '\n' && content[0] != '#' {
				rows++
			}
			_, text, atStart = bytes.Cut(text, []byte{'\n'})
		}
		if err != nil {
			break
		}
	}
	return rows
}
