package compiled

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// foldNumbers is the length of the vectors in which short groups of columns are
// handled several at a time, since a call for each would cost more than its work.
const foldNumbers = 1024

// folded returns the length of as many of n groups of k columns as are handled at once.
func folded(n, k int) int { return max(min(foldNumbers/k, n/4), 1) * k }

// scratch returns room number i for the groups of s that are handled at once.
func (m *machine[T]) scratch(i int, s step) []T {
	return m.spare[i*folded(s.n, s.k):][:folded(s.n, s.k)]
}

// fold returns that many copies of group, in room number i if there are several.
func (m *machine[T]) fold(i int, group []T, s step) []T {
	room := m.scratch(i, s)
	if len(room) == s.k {
		return group[:s.k]
	}
	repeat(room, group[:s.k], len(room)/s.k, s.k)
	return room
}

// withRepeated computes an opAddRepeated or an opMulRepeated. A row-free y serves every row.
func (m *machine[T]) withRepeated(dst, x, y []T, s step) {
	for size := len(y) * s.n; len(dst) > 0; dst, x = dst[size:], x[size:] {
		switch {
		case s.k > 1:
			for i := 0; i < len(y); i += s.k {
				m.withGroup(dst[i*s.n:][:s.n*s.k], x[i*s.n:], y[i:][:s.k], s)
			}
		case s.op == opAddRepeated:
			kernel.AddColumn(table(dst[:size], s.n), table(x[:size], s.n), y)
		default:
			kernel.MulColumn(table(dst[:size], s.n), table(x[:size], s.n), y)
		}
	}
}

func (m *machine[T]) withGroup(dst, x, group []T, s step) {
	group = m.fold(0, group, s)
	for from := 0; from < len(dst); from += len(group) {
		if part := dst[from:min(from+len(group), len(dst))]; s.op == opAddRepeated {
			kernel.Add(part, x[from:], group)
		} else {
			kernel.Mul(part, x[from:], group)
		}
	}
}

// sumGroups computes an opSum.
func (m *machine[T]) sumGroups(dst []T, s step) {
	x, y := m.at(s.args[0]), m.at(s.args[len(s.args)-1])
	if s.k == 1 {
		kernel.RowSums(dst, table(x, s.n))
		return
	}
	clear(dst)
	partial := m.scratch(0, s)
	for size := s.n * s.k; len(dst) > 0; dst, x, y = dst[s.k:], x[size:], y[size:] {
		if len(s.args) == 1 && size <= 4*foldNumbers {
			kernel.AddColumnSums(dst[:s.k], table(x[:size], s.k))
			continue
		}
		clear(partial)
		for from := 0; from < size; from += len(partial) {
			if part := partial[:min(len(partial), size-from)]; len(s.args) == 1 {
				kernel.Add(part, part, x[from:])
			} else {
				kernel.MulAdd(part, x[from:], y[from:])
			}
		}
		kernel.AddColumnSums(dst[:s.k], table(partial, s.k))
	}
}

// scaleShift computes an opScaleShift. dst may be any of the large operands.
func (m *machine[T]) scaleShift(dst []T, s step) {
	last, size := len(s.args)-1, s.n*s.k
	sum := m.scratch(last/2+1, s)
	for start := 0; start < len(dst); start += size {
		for i := range last/2 + 1 { // the scales, and then the shift
			small := m.row(s.args[min(2*i+1, last)], start/s.width)
			repeat(m.scratch(i, s), small[start%s.width/s.n:][:s.k], len(sum)/s.k, s.k)
		}
		for from := start; from < start+size; from += len(sum) {
			n := min(len(sum), start+size-from)
			kernel.Mul(sum[:n], m.at(s.args[0])[from:], m.spare)
			for i := 1; i < last/2; i++ {
				kernel.MulAdd(sum[:n], m.at(s.args[2*i])[from:], m.spare[i*len(sum):])
			}
			kernel.Add(dst[from:][:n], sum, m.spare[last/2*len(sum):])
		}
	}
}

// deviation computes an opDeviation.
func (m *machine[T]) deviation(dst []T, s step) {
	x, means, partial, gaps := m.at(s.args[0]), m.at(s.args[1]), m.scratch(1, s), m.scratch(2, s)
	clear(dst)
	for size := s.n * s.k; len(dst) > 0; dst, x, means = dst[s.k:], x[size:], means[s.k:] {
		mean := m.fold(0, means, s)
		clear(partial)
		for from := 0; from < size; from += len(partial) {
			n := min(len(partial), size-from)
			kernel.Sub(gaps[:n], x[from:], mean)
			kernel.MulAdd(partial[:n], gaps, gaps)
		}
		kernel.AddColumnSums(dst[:s.k], table(partial, s.k))
	}
}
