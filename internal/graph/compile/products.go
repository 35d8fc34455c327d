package compile

// product multiplies each group of k columns of x by the k×n matrix y, which is
// row-free, and is stored as n×k if transposed.
func (b *builder) product(x, y *Value, k, n int, transposed bool) *Value {
	columns := n
	if transposed {
		columns = k
	}
	if y.Op == OpTranspose && len(y.Axes.Dims) == 2 && y.Axes.Dims[0] == columns {
		y, transposed = y.Args[0], !transposed
	}
	attr := attributes{K: k, N: n, Transposed: transposed && k > 1 && n > 1}
	return b.apply(OpProduct, Extent{x.Width / k * n, x.PerRow}, attr, x, y)
}

// batched multiplies each m×k matrix of x by its own k×n matrix of y.
func (b *builder) batched(x, y *Value, m, k, n int) *Value {
	if !y.PerRow && y.Width == k*n {
		return b.product(x, y, k, n, false)
	}
	e, attr := Extent{x.Width / k * n, x.PerRow || y.PerRow}, attributes{M: m, K: k, N: n}
	if x.Op == OpTranspose && b.transpose(x, m, k) == x.Args[0] {
		x, attr.Transposed = x.Args[0], true
	}
	return b.apply(OpBatched, e, attr, b.expand(x, Extent{x.Width, e.PerRow}), b.expand(y, Extent{y.Width, e.PerRow}))
}

// outer returns the k×n matrix Σ xᵀy, summed over rows and groups of columns.
func (b *builder) outer(x, y *Value, k, n int) *Value {
	return b.apply(OpOuter, Extent{Width: k * n}, attributes{K: k, N: n}, x, y)
}

// sparseProduct multiplies sparse rows, which are no operand since they have no
// buffer, by the row-free k×n matrix y.
func (b *builder) sparseProduct(rows, y *Value, k, n int) *Value {
	return b.apply(OpSparseProduct, Extent{n, true}, attributes{ID: rows.ID, K: k, N: n}, y)
}
