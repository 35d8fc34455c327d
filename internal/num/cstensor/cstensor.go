// Package cstensor converts between Gorgonia's sparse tensors and the rows of package csr, which so needs no Gorgonia.
package cstensor

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// Of returns m as a tensor that shares its indices and values.
func Of[T kernel.Float](m *csr.Matrix[T]) *tensor.CS {
	indices, values := m.Entries()
	return tensor.NewCSR(indices, m.StartsFromZero(), values, tensor.WithShape(m.Rows(), m.Cols))
}

// Arrays returns the memory of a tensor's row starts, indices and values, unchecked.
// Its own methods would copy the first two, and panic if the last is empty.
func Arrays(t *tensor.CS) (starts, indices []int, values []byte) {
	field := func(name string) []int {
		list := reflect.ValueOf(t).Elem().FieldByName(name)
		return unsafe.Slice((*int)(list.UnsafePointer()), list.Len())
	}
	return field("indptr"), field("indices"), t.Raw
}

// Rows checks t, whose constructors do not, and returns its rows. They share
// t's memory if it is compressed by rows and their indices rise. Otherwise they are
// a copy, in which values at one place are added up.
func Rows[T kernel.Float](t *tensor.CS) (*csr.Matrix[T], error) {
	switch want := reflect.TypeFor[T](); {
	case t == nil || t.Dtype().Type == nil:
		return nil, errors.New("the sparse matrix is nil or empty")
	case t.Dtype().Type != want:
		return nil, fmt.Errorf("the sparse matrix holds %v, not %v; convert its values", t.Dtype(), want)
	case len(t.Shape()) != 2 || slices.Min(t.Shape()) < 0:
		return nil, errors.New("the sparse matrix has no shape; give it one with tensor.WithShape(rows, columns)")
	}
	starts, indices, raw := Arrays(t)
	lines, cols, line := t.Shape()[0], t.Shape()[1], "row"
	byColumns := t.DataOrder().IsColMajor()
	if byColumns {
		lines, cols, line = cols, lines, "column"
	}
	m := &csr.Matrix[T]{Cols: cols, Starts: starts, Indices: indices, Values: rawbytes.Numbers(raw, t.Dtype().Type).([]T)}
	ordered, err := check(m, lines, line)
	if err != nil {
		return nil, fmt.Errorf("the sparse matrix %w", err)
	}
	if !ordered {
		m = sorted(m)
	}
	if byColumns {
		m = m.Transposed()
	}
	return m, nil
}

// check reports arrays that are not a matrix of that many lines, and whether each line's indices rise.
func check[T kernel.Float](m *csr.Matrix[T], lines int, line string) (ordered bool, err error) {
	switch {
	case len(m.Starts) != lines+1:
		return false, fmt.Errorf("has %d %ss, so it needs %d %[2]s pointers, not %[4]d", lines, line, lines+1, len(m.Starts))
	case len(m.Indices) != len(m.Values):
		return false, fmt.Errorf("has %d indices for %d values", len(m.Indices), len(m.Values))
	case m.Starts[0] != 0 || !slices.IsSorted(m.Starts) || m.Starts[lines] != len(m.Values):
		return false, fmt.Errorf("has %s pointers that do not rise from 0 to its %d values", line, len(m.Values))
	}
	ordered, finite := true, kernel.AllFinite(m.Values)
	for i := range lines {
		indices, values := m.Row(i)
		if !finite && !kernel.AllFinite(values) {
			return false, fmt.Errorf("has a value that is not finite in %s %d (counting from 0)", line, i)
		}
		if csr.Rises(indices, m.Cols) {
			continue
		}
		if at := slices.IndexFunc(indices, func(j int) bool { return j < 0 || j >= m.Cols }); at >= 0 {
			return false, fmt.Errorf("has the index %d in %s %d (counting from 0), and its shape allows 0 to %d", indices[at], line, i, m.Cols-1)
		}
		ordered = false
	}
	return ordered, nil
}

func sorted[T kernel.Float](m *csr.Matrix[T]) *csr.Matrix[T] {
	s := csr.New[T](m.Cols, m.Rows(), m.NonZeros())
	var order []int
	for i := range m.Rows() {
		indices, values := m.Row(i)
		order = order[:0]
		for at := range indices {
			order = append(order, at)
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(indices[a], indices[b]) })
		for k, at := range order {
			if k > 0 && indices[at] == indices[order[k-1]] {
				s.Values[len(s.Values)-1] += values[at]
			} else {
				s.Add(indices[at], values[at])
			}
		}
		s.EndRow()
	}
	return s
}
