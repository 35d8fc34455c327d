package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// arrange computes a value that holds its operands' numbers in other places.
func (m *machine[T]) arrange(dst []T, s step) {
	out, x := m.groups(s.value, s.width), m.groups(s.args[0], s.args[0].width)
	switch s.op {
	case opExpand:
		expand(out, x)
	case opRepeat:
		repeat(dst, x.Data, s.n, s.k)
	case opTranspose:
		for i := range out.Rows {
			follow(out.Row(i), x.Row(i), m.walks[s.serial])
		}
	case opTake:
		for _, r := range s.runs {
			copyColumns(out.ColRange(r.to, r.to+r.n), x.ColRange(r.from, r.from+r.n))
		}
	case opScatter:
		clear(dst)
		for _, r := range s.runs {
			addColumns(out.ColRange(r.from, r.from+r.n), x.ColRange(r.to, r.to+r.n))
		}
	case opConcat:
		var at int
		for _, part := range s.args {
			copyColumns(out.ColRange(at, at+part.width), m.groups(part, part.width))
			at += part.width
		}
	}
}

// expand repeats x, which may have one row or one column, to fill dst.
func expand[T kernel.Float](dst, x kernel.Matrix[T]) {
	switch {
	case len(x.Data) == len(dst.Data):
		copy(dst.Data, x.Data)
	case len(x.Data) == 1:
		kernel.Fill(dst.Data, x.Data[0])
	case x.Cols == 1:
		for i, v := range x.Data {
			kernel.Fill(dst.Row(i), v)
		}
	default:
		for i := range dst.Rows {
			copy(dst.Row(i), x.Data)
		}
	}
}

func copyColumns[T kernel.Float](dst, src kernel.Matrix[T]) {
	if dst.Cols == 1 {
		for i := range dst.Rows {
			dst.Data[i*dst.Stride] = src.Data[i*src.Stride]
		}
		return
	}
	for i := range dst.Rows {
		copy(dst.Data[i*dst.Stride:][:dst.Cols], src.Data[i*src.Stride:][:dst.Cols])
	}
}

func addColumns[T kernel.Float](dst, src kernel.Matrix[T]) {
	if dst.Cols == 1 {
		for i := range dst.Rows {
			dst.Data[i*dst.Stride] += src.Data[i*src.Stride]
		}
		return
	}
	for i := range dst.Rows {
		kernel.Add(dst.Row(i), dst.Row(i), src.Row(i))
	}
}

// repeat writes n copies of each group of k numbers of x.
func repeat[T kernel.Float](dst, x []T, n, k int) {
	if k == 1 {
		expand(table(dst, n), table(x, 1))
		return
	}
	for ; len(x) > 0; dst, x = dst[n*k:], x[k:] {
		expand(kernel.Dense(dst, n, k), kernel.Dense(x, 1, k))
	}
}

// leg is one axis of a transposition, with its step in the result and in the source.
type leg struct{ length, to, from int }

// walk lists the axes of a transposition. The last is the result's fastest, and
// the one before it is the source's fastest, unless the last is that too.
type walk []leg

func newWalk(p permutation) walk {
	var w walk
	all := strides(p.dims)
	for i, axis := range p.order {
		next := leg{p.dims[axis], size(permuted(p.dims, p.order[i+1:])), all[axis]}
		if last := len(w) - 1; i > 0 && axis == p.order[i-1]+1 { // the two stay together
			w, next.length = w[:last], next.length*w[last].length
		}
		w = append(w, next)
	}
	if fastest, last := slices.IndexFunc(w, func(l leg) bool { return l.from == 1 }), len(w)-1; fastest < last {
		w[fastest], w[last-1] = w[last-1], w[fastest]
	}
	return w
}

// follow copies x to dst along w.
func follow[T kernel.Float](dst, x []T, w walk) {
	if len(w) > 2 {
		for i := range w[0].length {
			follow(dst[i*w[0].to:], x[i*w[0].from:], w[1:])
		}
		return
	}
	to := kernel.Matrix[T]{Data: dst, Rows: w[0].length, Cols: w[1].length, Stride: w[0].to}
	if w[1].from == 1 {
		copyColumns(to, kernel.Matrix[T]{Data: x, Rows: to.Rows, Cols: to.Cols, Stride: w[0].from})
	} else {
		kernel.Transpose(to, kernel.Matrix[T]{Data: x, Rows: to.Cols, Cols: to.Rows, Stride: w[1].from})
	}
}
