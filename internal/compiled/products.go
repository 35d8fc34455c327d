package compiled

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

// outer returns the k×n matrix Σ xᵀy, summed over rows and groups of columns.
func (b *builder) outer(x, y *value, k, n int) *value {
	return b.apply(opOuter, extent{width: k * n}, attributes{k: k, n: n}, x, y)
}
