package csr

import (
	"math/bits"
	"slices"
)

const wordBits = 64

// A Selection is some columns of a matrix, renumbered from 0 in their order. It
// takes two bits for each column of the matrix.
type Selection struct {
	words []word
	count int
}

// A word marks 64 columns, and knows how many are marked before them.
type word struct {
	marks  uint64
	before int
}

// Select returns the listed columns, out of cols. They may come in any order, and more than once.
func Select(cols int, columns []int) *Selection {
	s := &Selection{words: make([]word, cols/wordBits+1)}
	for _, j := range columns {
		s.words[uint(j)/wordBits].marks |= 1 << (uint(j) % wordBits)
	}
	for i := range s.words {
		s.words[i].before = s.count
		s.count += bits.OnesCount64(s.words[i].marks)
	}
	return s
}

// Mark sets bit j%64 of seen[j/64] for each column j that the listed rows use.
func (m *Matrix[T]) Mark(seen []uint64, rows []int) {
	for _, i := range rows {
		indices, _ := m.Row(i)
		for _, j := range indices {
			seen[uint(j)/wordBits] |= 1 << (uint(j) % wordBits)
		}
	}
}

// Columns lists the selected columns, in order.
func (s *Selection) Columns() []int {
	columns := make([]int, 0, s.count)
	for i, w := range s.words {
		for ; w.marks != 0; w.marks &= w.marks - 1 {
			columns = append(columns, i*wordBits+bits.TrailingZeros64(w.marks))
		}
	}
	return columns
}

// Find overwrites hits with the places in indices of the selected columns, and returns it.
func (s *Selection) Find(hits, indices []int) []int {
	hits = slices.Grow(hits[:0], len(indices))[:len(indices)]
	var count int
	for at, j := range indices { // with no branch, which would be mispredicted
		hits[count] = at
		count += int(s.words[uint(j)/wordBits].marks >> (uint(j) % wordBits) & 1)
	}
	return hits[:count]
}

// Place returns the new number of a selected column.
func (s *Selection) Place(j int) int {
	w := s.words[uint(j)/wordBits]
	return w.before + bits.OnesCount64(w.marks&(1<<(uint(j)%wordBits)-1))
}

// Narrow drops, in place, the columns of m that are not selected.
func (m *Matrix[T]) Narrow(s *Selection) {
	var hits []int
	from, kept := m.Starts[0], m.Starts[0]
	for i, to := range m.Starts[1:] {
		hits = s.Find(hits, m.Indices[from:to])
		for _, at := range hits {
			m.Indices[kept], m.Values[kept] = s.Place(m.Indices[from+at]), m.Values[from+at]
			kept++
		}
		from, m.Starts[i+1] = to, kept
	}
	m.Cols = s.count
}
