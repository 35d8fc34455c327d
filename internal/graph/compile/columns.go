package compile

import "slices"

// run says that n columns of a selection, starting at to, are the columns of its
// source that start at from.
type run struct{ To, From, N int }

// strided returns the runs that read, in row-major order, the array of the given
// dimensions whose element i lies in column offset + Σ i[axis]·strides[axis].
func strided(dims, strides []int, offset int) []run {
	var runs []run
	var visit func(axis, from int)
	visit = func(axis, from int) {
		switch last := len(runs) - 1; {
		case axis < len(dims):
			for i := range dims[axis] {
				visit(axis+1, from+i*strides[axis])
			}
		case last < 0:
			runs = append(runs, run{0, from, 1})
		case runs[last].From+runs[last].N == from:
			runs[last].N++
		default:
			runs = append(runs, run{selected(runs), from, 1})
		}
	}
	visit(0, offset)
	return runs
}

// selected returns the number of columns that runs select.
func selected(runs []run) int { return runs[len(runs)-1].To + runs[len(runs)-1].N }

// expand broadcasts x to e.
func (b *builder) expand(x *Value, e Extent) *Value {
	if x.Extent == e {
		return x
	}
	return b.apply(OpExpand, e, attributes{}, x)
}

// take returns the columns of x that runs select.
func (b *builder) take(x *Value, runs []run) *Value {
	e := Extent{selected(runs), x.PerRow}
	if x.Width == 1 || len(runs) == 1 && e == x.Extent {
		return b.expand(x, e)
	}
	return b.intern(Value{Op: OpTake, Extent: e, Runs: runs, Args: []*Value{x}})
}

// scatter adds each column of x to the column, out of width, that take would
// have read it from.
func (b *builder) scatter(x *Value, runs []run, width int) *Value {
	if width == 1 || len(runs) == 1 && width == x.Width {
		return b.sum(x, x.Width/width)
	}
	return b.intern(Value{Op: OpScatter, Extent: Extent{width, x.PerRow}, Runs: runs, Args: []*Value{x}})
}

func (b *builder) concat(parts []*Value) *Value {
	e := Extent{PerRow: slices.ContainsFunc(parts, func(v *Value) bool { return v.PerRow })}
	args := make([]*Value, len(parts))
	for i, part := range parts {
		args[i] = b.expand(part, Extent{part.Width, e.PerRow})
		e.Width += part.Width
	}
	return b.apply(OpConcat, e, attributes{}, args...)
}
