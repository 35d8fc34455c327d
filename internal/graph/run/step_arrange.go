package run

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// arrange computes a value that holds its operands' numbers in other places.
func (m *machine[T]) arrange(dst []T, s step) {
	out, x := m.groups(s.Value, s.Width), m.groups(s.Args[0], s.Args[0].Width)
	switch s.Op {
	case compile.OpExpand:
		expand(out, x)
	case compile.OpRepeat:
		repeat(dst, x.Data, s.N, s.K)
	case compile.OpTranspose:
		for i := range out.Rows {
			follow(out.Row(i), x.Row(i), m.walks[s.Serial])
		}
	case compile.OpTake:
		for _, r := range s.Runs {
			copyColumns(out.ColRange(r.To, r.To+r.N), x.ColRange(r.From, r.From+r.N))
		}
	case compile.OpScatter:
		clear(dst)
		for _, r := range s.Runs {
			addColumns(out.ColRange(r.From, r.From+r.N), x.ColRange(r.To, r.To+r.N))
		}
	case compile.OpConcat:
		var at int
		for _, part := range s.Args {
			copyColumns(out.ColRange(at, at+part.Width), m.groups(part, part.Width))
			at += part.Width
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

func newWalk(p compile.Permutation) walk {
	var w walk
	all := compile.Strides(p.Dims)
	for i, axis := range p.Order {
		next := leg{p.Dims[axis], ops.Size(compile.Permuted(p.Dims, p.Order[i+1:])), all[axis]}
		if last := len(w) - 1; i > 0 && axis == p.Order[i-1]+1 { // the two stay together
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
