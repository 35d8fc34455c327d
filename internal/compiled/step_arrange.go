package compiled

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// arrange computes a value that holds its operands' numbers in other places.
func (m *machine[T]) arrange(dst []T, s step) {
	out, x := m.groups(s.value, s.width), m.groups(s.args[0], s.args[0].width)
	switch s.op {
	case opExpand:
		expand(out, x)
	case opTranspose:
		kernel.Transpose(kernel.Dense(dst, s.n, s.k), kernel.Dense(x.Data, s.k, s.n))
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
		copy(dst.Row(i), src.Row(i))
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
