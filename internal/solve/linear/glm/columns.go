package glm

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A column is one feature's non-zeros, and their rows.
type column[T kernel.Float] struct {
	rows   []int32
	values []T
}

// columns copies a matrix's columns as they are asked for. With L1 most never are.
type columns[T kernel.Float] struct {
	data   *csr.Matrix[T]
	counts []int32 // of each feature's non-zeros
	places []int32 // in list, from 1, or 0 for a feature that is not there
	list   []column[T]
}

func newColumns[T kernel.Float](data *csr.Matrix[T]) columns[T] {
	c := columns[T]{data: data, counts: make([]int32, data.Cols), places: make([]int32, data.Cols)}
	indices, _ := data.Entries()
	for _, j := range indices {
		c.counts[j]++
	}
	return c
}

// has reports whether feature j is at hand, as one that is all zeros always is.
func (c *columns[T]) has(j int) bool { return c.places[j] > 0 || c.counts[j] == 0 }

// of returns a feature that is at hand.
func (c *columns[T]) of(j int) column[T] {
	if c.places[j] == 0 {
		return column[T]{}
	}
	return c.list[c.places[j]-1]
}

// fetch copies, in one sweep of the data, features that are not at hand. They are in order.
func (c *columns[T]) fetch(features []int) {
	next, total := make([]int, len(features)), 0
	for at, j := range features {
		next[at], total = total, total+int(c.counts[j])
	}
	rows, values := make([]int32, total), make([]T, total)
	for at, j := range features {
		from, to := next[at], next[at]+int(c.counts[j])
		c.list = append(c.list, column[T]{rows[from:to], values[from:to]})
		c.places[j] = int32(len(c.list))
	}
	wanted := csr.Select(c.data.Cols, features)
	var hits []int
	for i := range c.data.Rows() {
		indices, row := c.data.Row(i)
		hits = wanted.Find(hits, indices)
		for _, at := range hits {
			to := &next[wanted.Place(indices[at])]
			rows[*to], values[*to] = int32(i), row[at]
			*to++
		}
	}
}
