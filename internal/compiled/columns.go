package compiled

import "slices"

// run says that n columns of a selection, starting at to, are the columns of its
// source that start at from.
type run struct{ to, from, n int }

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
		case runs[last].from+runs[last].n == from:
			runs[last].n++
		default:
			runs = append(runs, run{selected(runs), from, 1})
		}
	}
	visit(0, offset)
	return runs
}

// selected returns the number of columns that runs select.
func selected(runs []run) int { return runs[len(runs)-1].to + runs[len(runs)-1].n }

// expand broadcasts x to e.
func (b *builder) expand(x *value, e extent) *value {
	if x.extent == e {
		return x
	}
	return b.apply(opExpand, e, attributes{}, x)
}

// take returns the columns of x that runs select.
func (b *builder) take(x *value, runs []run) *value {
	e := extent{selected(runs), x.perRow}
	if x.width == 1 || len(runs) == 1 && e == x.extent {
		return b.expand(x, e)
	}
	return b.intern(value{op: opTake, extent: e, runs: runs, args: []*value{x}})
}

// scatter adds each column of x to the column, out of width, that take would
// have read it from.
func (b *builder) scatter(x *value, runs []run, width int) *value {
	if width == 1 || len(runs) == 1 && width == x.width {
		return b.sum(x, x.width/width)
	}
	return b.intern(value{op: opScatter, extent: extent{width, x.perRow}, runs: runs, args: []*value{x}})
}

func (b *builder) concat(parts []*value) *value {
	e := extent{perRow: slices.ContainsFunc(parts, func(v *value) bool { return v.perRow })}
	args := make([]*value, len(parts))
	for i, part := range parts {
		args[i] = b.expand(part, extent{part.width, e.perRow})
		e.width += part.width
	}
	return b.apply(opConcat, e, attributes{}, args...)
}
