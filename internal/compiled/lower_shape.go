package compiled

import (
	"errors"
	"slices"

	"gorgonia.org/tensor"
)

var errVariesInBatch = errors.New("an operand that is not data differs from row to row of a batch, " +
	"so a row's loss depends on its place in the batch")

// align checks that arrays of one rank can be combined row by row. It returns
// their common batch axis, and whether they are pooled.
func align(arrays ...array) (batch int, pooled bool, err error) {
	batch = noAxis
	for _, a := range arrays {
		batch, pooled = max(batch, a.batch), pooled || a.pooled
	}
	for _, a := range arrays {
		switch {
		case a.batch == batch:
		case a.perRow:
			return 0, false, errMixesRows
		case a.dims[batch] != 1:
			return 0, false, errVariesInBatch
		}
	}
	return batch, pooled, nil
}

// repeatAlong lowers the repetition that a broadcast is made of.
func (l *lowering) repeatAlong(o operation) (array, error) {
	a, axis := o.args[0], o.number("along")
	if size(a.shape) == size(o.shape) {
		return a, nil
	}
	if size(a.shape)*o.shape[axis] != size(o.shape) {
		return array{}, errors.New("it repeats an axis that is longer than 1")
	}
	a, err := l.reshape(a, replaced(o.shape, axis, 1))
	a.shape = o.shape
	return a, err
}

func (l *lowering) slice(o operation) (array, error) {
	a, axis := o.args[0], o.number("along")
	if size(a.shape) == size(o.shape) {
		return a, nil
	}
	if axis == a.batch {
		return array{}, errors.New("it takes some of the rows of a batch, so the cost is not a sum over rows")
	}
	bounds := o.node.Op().(tensor.Slice)
	length := size(o.shape) * a.shape[axis] / size(a.shape)
	result := a
	result.shape = replaced(a.shape, axis, length)
	if a.repeats(axis) {
		return result, nil
	}
	result.dims = replaced(a.dims, axis, length)
	steps := strides(a.dims)
	start := bounds.Start() * steps[axis]
	steps[axis] *= max(bounds.Step(), 1)
	return result.with(l.take(a.value, strided(result.dims, steps, start))), nil
}

func (l *lowering) concatenate(o operation) (array, error) {
	axis := o.number("axis")
	if len(o.args) == 1 {
		return o.args[0], nil
	}
	batch, pooled, err := align(o.args...)
	if err != nil {
		return array{}, err
	}
	if batch == axis {
		return array{}, errors.New("it joins batches along their rows")
	}
	dims := ones(len(o.shape))
	for _, a := range o.args {
		dims = widest(dims, a.dims)
	}
	// With the joined axis first, the parts lie end to end.
	toFront := moved(len(dims), axis, 0)
	parts := make([]*value, len(o.args))
	for i, a := range o.args {
		parts[i] = l.permute(l.broadcast(a, replaced(dims, axis, a.shape[axis])), toFront).value
	}
	joined := array{l.concat(parts), nil, nil, slices.Index(toFront, batch), pooled}
	dims[axis] = o.shape[axis]
	for _, from := range toFront {
		joined.shape, joined.dims = append(joined.shape, o.shape[from]), append(joined.dims, dims[from])
	}
	return l.permute(joined, moved(len(dims), 0, axis)), nil
}

// widest returns the elementwise maximum of two lists of dimensions.
func widest(a, b []int) []int {
	dims := make([]int, len(a))
	for i := range dims {
		dims[i] = max(a[i], b[i])
	}
	return dims
}
