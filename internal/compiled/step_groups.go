package compiled

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// foldNumbers is the length of the vectors in which short groups of columns are
// handled several at a time, since a call for each would cost more than its work.
const foldNumbers = 512

// folded returns the length of as many of n groups of k columns as are handled at once.
func folded(n, k int) int { return max(min(foldNumbers/k, n/4), 1) * k }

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
	if width := folded(s.n, s.k); width > s.k {
		repeat(m.spare[:width], group, width/s.k, s.k)
		group = m.spare[:width]
	}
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
	partial := m.spare[:folded(s.n, s.k)]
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
