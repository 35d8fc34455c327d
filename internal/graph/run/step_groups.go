package run

import (
	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// foldNumbers is the length of the vectors in which short groups of columns are
// handled several at a time, since a call for each would cost more than its work.
const foldNumbers = 1024

// folded returns the length of as many of n groups of k columns as are handled at once.
func folded(n, k int) int { return max(min(foldNumbers/k, n/4), 1) * k }

// scratch returns room number i for the groups of s that are handled at once.
func (m *machine[T]) scratch(i int, s step) []T {
	return m.spare[i*folded(s.N, s.K):][:folded(s.N, s.K)]
}

// fold returns that many copies of group, in room number i if there are several.
func (m *machine[T]) fold(i int, group []T, s step) []T {
	room := m.scratch(i, s)
	if len(room) == s.K {
		return group[:s.K]
	}
	repeat(room, group[:s.K], len(room)/s.K, s.K)
	return room
}

// withRepeated computes an OpAddRepeated or an OpMulRepeated. A row-free y serves every row.
func (m *machine[T]) withRepeated(dst, x, y []T, s step) {
	for size := len(y) * s.N; len(dst) > 0; dst, x = dst[size:], x[size:] {
		switch {
		case s.K > 1:
			for i := 0; i < len(y); i += s.K {
				m.withGroup(dst[i*s.N:][:s.N*s.K], x[i*s.N:], y[i:][:s.K], s)
			}
		case s.Op == compile.OpAddRepeated:
			kernel.AddColumn(table(dst[:size], s.N), table(x[:size], s.N), y)
		default:
			kernel.MulColumn(table(dst[:size], s.N), table(x[:size], s.N), y)
		}
	}
}

func (m *machine[T]) withGroup(dst, x, group []T, s step) {
	group = m.fold(0, group, s)
	for from := 0; from < len(dst); from += len(group) {
		if part := dst[from:min(from+len(group), len(dst))]; s.Op == compile.OpAddRepeated {
			kernel.Add(part, x[from:], group)
		} else {
			kernel.Mul(part, x[from:], group)
		}
	}
}

// sumGroups computes an OpSum.
func (m *machine[T]) sumGroups(dst []T, s step) {
	x, y := m.at(s.Args[0]), m.at(s.Args[len(s.Args)-1])
	if s.K == 1 {
		kernel.RowSums(dst, table(x, s.N))
		return
	}
	clear(dst)
	partial := m.scratch(0, s)
	for size := s.N * s.K; len(dst) > 0; dst, x, y = dst[s.K:], x[size:], y[size:] {
		if len(s.Args) == 1 && size <= 4*foldNumbers {
			kernel.AddColumnSums(dst[:s.K], table(x[:size], s.K))
			continue
		}
		clear(partial)
		for from := 0; from < size; from += len(partial) {
			if part := partial[:min(len(partial), size-from)]; len(s.Args) == 1 {
				kernel.Add(part, part, x[from:])
			} else {
				kernel.MulAdd(part, x[from:], y[from:])
			}
		}
		kernel.AddColumnSums(dst[:s.K], table(partial, s.K))
	}
}

// scaleShift computes an OpScaleShift. dst may be any of the large operands.
func (m *machine[T]) scaleShift(dst []T, s step) {
	last, size := len(s.Args)-1, s.N*s.K
	sum := m.scratch(last/2+1, s)
	for start := 0; start < len(dst); start += size {
		for i := range last/2 + 1 { // the scales, and then the shift
			small := m.row(s.Args[min(2*i+1, last)], start/s.Width)
			repeat(m.scratch(i, s), small[start%s.Width/s.N:][:s.K], len(sum)/s.K, s.K)
		}
		for from := start; from < start+size; from += len(sum) {
			n := min(len(sum), start+size-from)
			kernel.Mul(sum[:n], m.at(s.Args[0])[from:], m.spare)
			for i := 1; i < last/2; i++ {
				kernel.MulAdd(sum[:n], m.at(s.Args[2*i])[from:], m.spare[i*len(sum):])
			}
			kernel.Add(dst[from:][:n], sum, m.spare[last/2*len(sum):])
		}
	}
}

// deviation computes an OpDeviation.
func (m *machine[T]) deviation(dst []T, s step) {
	x, means, partial, gaps := m.at(s.Args[0]), m.at(s.Args[1]), m.scratch(1, s), m.scratch(2, s)
	clear(dst)
	for size := s.N * s.K; len(dst) > 0; dst, x, means = dst[s.K:], x[size:], means[s.K:] {
		mean := m.fold(0, means, s)
		clear(partial)
		for from := 0; from < size; from += len(partial) {
			n := min(len(partial), size-from)
			kernel.Sub(gaps[:n], x[from:], mean)
			kernel.MulAdd(partial[:n], gaps, gaps)
		}
		kernel.AddColumnSums(dst[:s.K], table(partial, s.K))
	}
}
