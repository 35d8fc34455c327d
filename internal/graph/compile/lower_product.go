package compile

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

var swapped = []int{1, 0}

// linearAlgebra lowers a product of matrices and vectors.
func (l *lowering) linearAlgebra(o operation) (array, error) {
	x, y := o.args[0], o.args[1]
	if last := len(x.shape) - 1; last > 1 && len(y.shape) == len(x.shape) {
		if ops.Transposed(o.node, 0) {
			x = l.permute(x, Moved(last+1, last, last-1))
		}
		if ops.Transposed(o.node, 1) {
			y = l.permute(y, Moved(last+1, last, last-1))
		}
		return l.multiplyEach(x, y)
	}
	xShape, yShape := x.shape, y.shape
	switch ops.FormOf(o.node) {
	case ops.MatMul:
	case ops.MatVec:
		yShape = []int{ops.Size(y.shape), 1}
	case ops.Dot:
		xShape, yShape = []int{1, ops.Size(x.shape)}, []int{ops.Size(y.shape), 1}
	case ops.Outer:
		xShape, yShape = []int{ops.Size(x.shape), 1}, []int{1, ops.Size(y.shape)}
	default:
		return array{}, errUnknownOp
	}
	x, err := l.matrix(x, xShape, ops.Transposed(o.node, 0))
	if err != nil {
		return array{}, err
	}
	if y, err = l.matrix(y, yShape, ops.Transposed(o.node, 1)); err != nil {
		return array{}, err
	}
	return l.multiply(x, y)
}

func (l *lowering) matrix(a array, shape []int, transposed bool) (array, error) {
	if len(shape) != 2 {
		return array{}, errUnknownOp
	}
	a, err := l.reshape(a, shape)
	if err == nil && transposed {
		a = l.permute(a, swapped)
	}
	return a, err
}

// multiply returns the matrix product of x and y.
func (l *lowering) multiply(x, y array) (array, error) {
	switch {
	case x.PerRow && y.PerRow && x.batch == noAxis && y.batch == noAxis:
		return l.multiplyEach(x, y)
	case x.PerRow && y.PerRow || x.batch == 1 || y.batch == 0:
		return l.contract(x, y)
	case y.PerRow:
		product, err := l.multiply(l.permute(y, swapped), l.permute(x, swapped))
		return l.permute(product, swapped), err
	}
	x, y = l.spell(x, 1), l.spell(y, 0)
	k, n := y.dims[0], y.dims[1]
	x.shape, x.dims = Replaced(x.shape, 1, y.shape[1]), Replaced(x.dims, 1, n)
	if x.Op == OpSparseRows {
		return x.with(l.sparseProduct(x.Value, y.Value, k, n)), nil
	}
	return x.with(l.product(x.Value, y.Value, k, n, false)), nil
}

// multiplyEach multiplies the matrices that lie along the last two axes of x and y.
func (l *lowering) multiplyEach(x, y array) (array, error) {
	outer := len(x.shape) - 2
	switch {
	case x.batch >= outer || y.batch >= outer:
		return array{}, errMixesRows
	case x.pooled && y.pooled:
		return array{}, errNotLinear
	}
	at, err := align(x, y)
	if err != nil {
		return array{}, err
	}
	m, k, n := x.shape[outer], y.shape[outer], y.shape[outer+1]
	groups := widest(x.dims[:outer], y.dims[:outer])
	x, y = l.broadcast(x, slices.Concat(groups, []int{m, k})), l.spell(y, outer, outer+1)
	if y.PerRow || y.Width != k*n { // otherwise one matrix serves for all
		y = l.broadcast(y, slices.Concat(groups, []int{k, n}))
	}
	shape, dims := Replaced(x.shape, outer+1, n), Replaced(x.dims, outer+1, n)
	return array{l.batched(x.Value, y.Value, m, k, n), shape, dims, at}, nil
}

// contract writes a matrix product as the sum of elementwise products. That
// serves for a product of data with data, and for one that sums over the rows.
func (l *lowering) contract(x, y array) (array, error) {
	shape := []int{x.shape[0], x.shape[1], y.shape[1]}
	x.shape, x.dims = shape, []int{x.dims[0], x.dims[1], 1}
	y.shape, y.dims = shape, []int{1, y.dims[0], y.dims[1]}
	if y.batch != noAxis {
		y.batch++
	}
	products, err := l.mapTwo(ops.Mul, x, y, shape)
	if err != nil {
		return array{}, err
	}
	return l.sumAlong(products, []int{1}), nil
}
