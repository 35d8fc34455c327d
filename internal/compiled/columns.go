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

// sum adds up each group of n columns.
func (b *builder) sum(x *value, n int) *value {
	if x.op == opMul && x.perRow && n > 1 && x.args[1].extent == (extent{width: n}) {
		return b.product(x.args[0], x.args[1], n, 1, false)
	}
	return b.reduce(opSum, x, n)
}

// reduce applies opSum or opMax to each group of n columns.
func (b *builder) reduce(op opcode, x *value, n int) *value {
	if n == 1 {
		return x
	}
	return b.apply(op, extent{x.width / n, x.perRow}, attributes{n: n, k: 1}, x)
}

// product multiplies each group of k columns of x by the k×n matrix y, which is
// row-free, and is stored as n×k if transposed.
func (b *builder) product(x, y *value, k, n int, transposed bool) *value {
	columns := n
	if transposed {
		columns = k
	}
	if y.op == opTranspose && len(y.axes.dims) == 2 && y.axes.dims[0] == columns {
		y, transposed = y.args[0], !transposed
	}
	attr := attributes{k: k, n: n, transposed: transposed && k > 1 && n > 1}
	return b.apply(opProduct, extent{x.width / k * n, x.perRow}, attr, x, y)
}

// batched multiplies each m×k matrix of x by its own k×n matrix of y.
func (b *builder) batched(x, y *value, m, k, n int) *value {
	if !y.perRow && y.width == k*n {
		return b.product(x, y, k, n, false)
	}
	e, attr := extent{x.width / k * n, x.perRow || y.perRow}, attributes{m: m, k: k, n: n}
	if x.op == opTranspose && b.transpose(x, m, k) == x.args[0] {
		x, attr.transposed = x.args[0], true
	}
	return b.apply(opBatched, e, attr, b.expand(x, extent{x.width, e.perRow}), b.expand(y, extent{y.width, e.perRow}))
}

// columnSums adds up the groups of n columns of x, and the rows.
func (b *builder) columnSums(x *value, n int) *value {
	if !x.perRow {
		return b.sumGroups(x, x.width/n, n)
	}
	return b.apply(opSumRows, extent{width: n}, attributes{}, x)
}

// outer returns the k×n matrix Σ xᵀy, summed over rows and groups of columns.
func (b *builder) outer(x, y *value, k, n int) *value {
	return b.apply(opOuter, extent{width: k * n}, attributes{k: k, n: n}, x, y)
}
