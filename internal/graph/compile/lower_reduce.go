package compile

import (
	"errors"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

var errMisread = errors.New("its value in Gorgonia is wrong, as that of any reduction along an inner axis after the second; " +
	"reduce the last axis first, or reshape to three axes")

// reduction lowers a sum or a maximum.
func (l *lowering) reduction(o operation) (array, error) {
	a, axes := o.args[0], ops.Axes(o.node)
	if ops.Misreads(o.node) {
		return array{}, errMisread
	}
	if ops.KindOf(o.node) == ops.Max {
		return l.maxAlong(a, axes)
	}
	return l.sumAlong(a, axes), nil
}

// sumAlong sums a along some axes, which keep a length of 1.
func (l *lowering) sumAlong(a array, axes []int) array {
	result, copies := a, 1
	for _, axis := range axes {
		copies *= result.shape[axis] / result.dims[axis]
		result.shape, result.dims = Replaced(result.shape, axis, 1), Replaced(result.dims, axis, 1)
		if axis == a.batch {
			result.placing = placing{batch: noAxis, pooled: true}
		}
	}
	order := a.storedOrder()
	if order == nil {
		order = inOrder(len(a.dims))
	}
	stored, kept := l.permute(a, order), Permuted(result.dims, order)
	total := stored.Value
	for _, s := range slices.Backward(stretches(kept, stored.dims)) {
		total = l.sumGroups(total, s.n, s.k)
	}
	total = l.reorder(total, kept, inverse(order))
	return result.with(l.scale(total, float64(copies)))
}

// maxAlong takes the maximum of a along some axes, which keep a length of 1.
func (l *lowering) maxAlong(a array, axes []int) (array, error) {
	for _, axis := range axes {
		if a.pooled || axis == a.batch {
			return array{}, errMixesRows
		}
		last := len(a.dims) - 1
		a = l.permute(a, Moved(last+1, axis, last))
		a.Value = l.reduce(OpMax, a.Value, a.dims[last])
		a.shape, a.dims = Replaced(a.shape, last, 1), Replaced(a.dims, last, 1)
		a = l.permute(a, Moved(last+1, last, axis))
	}
	return a, nil
}

func (l *lowering) softmax(o operation) (array, error) {
	a, axis, last := o.args[0], ops.Axis(o.node), len(o.shape)-1
	if axis < 0 || axis > last {
		return array{}, errUnknownOp
	}
	if a.pooled || axis == a.batch {
		return array{}, errMixesRows
	}
	a = l.permute(l.spell(a, axis), Moved(last+1, axis, last))
	a.Value = l.logSoftmax(a.Value, a.dims[last])
	if !ops.IsLog(o.node) {
		a.Value = l.slope(a.Value)
	}
	return l.permute(a, Moved(last+1, last, axis)), nil
}
