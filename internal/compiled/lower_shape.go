package compiled

import (
	"errors"
	"slices"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

var errVariesInBatch = errors.New("an operand that is not data differs from row to row of a batch, " +
	"so a row's loss depends on its place in the batch")

// align checks that arrays of one rank can be combined row by row, and returns
// the placing of the result.
func align(arrays ...array) (placing, error) {
	at := noRows
	for _, a := range arrays {
		if a.batch > at.batch {
			at.batch, at.joins = a.batch, a.joins
		}
		at.pooled = at.pooled || a.pooled
	}
	for _, a := range arrays {
		switch {
		case a.batch == at.batch && a.joins == at.joins:
		case a.perRow:
			return at, errMixesRows
		case a.dims[at.batch] != 1:
			return at, errVariesInBatch
		}
	}
	return at, nil
}

// untile returns a as data of one row, if the graph makes it of a copy for each
// of the rows that other has along its first axis.
func (l *lowering) untile(a, other array) array {
	if a.perRow || other.batch != 0 || other.joins > 0 || a.dims[0] == 1 {
		return a
	}
	var one *value
	switch rows := l.data.Batch; {
	case a.op == opRepeat && a.n%rows == 0 && a.k == a.args[0].width:
		one = l.repeat(a.args[0], a.n/rows, a.k)
	case a.op == opConcat && len(a.args) == rows && len(slices.Compact(slices.Clone(a.args))) == 1:
		one = a.args[0]
	default:
		return a
	}
	a.batch, a.dims = 0, replaced(a.dims, 0, other.dims[0])
	return a.with(l.expand(one, extent{size(a.dims), true}))
}

// repeatAlong lowers the repetition that a broadcast is made of.
func (l *lowering) repeatAlong(o operation) (array, error) {
	a, axis := o.args[0], ops.Axis(o.node)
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
	a, axis := o.args[0], ops.Axis(o.node)
	if size(a.shape) == size(o.shape) {
		return a, nil
	}
	bounds := o.node.Op().(tensor.Slice)
	start, length := bounds.Start(), size(o.shape)*a.shape[axis]/size(a.shape)
	result := a
	result.shape = replaced(a.shape, axis, length)
	if a.repeats(axis) {
		return result, nil
	}
	if axis == a.batch {
		part, rows := a.shape[axis]/(a.joins+1), a.shape[axis]/a.dims[axis]
		if start%part != 0 || length%part != 0 || bounds.Step() > 1 {
			return array{}, errors.New("it takes some of the rows of a batch, so the cost is not a sum over rows")
		}
		result.joins, start, length = length/part-1, start/rows, length/rows
	}
	result.dims = replaced(a.dims, axis, length)
	steps := strides(a.dims)
	start *= steps[axis]
	steps[axis] *= max(bounds.Step(), 1)
	return result.with(l.take(a.value, strided(result.dims, steps, start))), nil
}

func (l *lowering) concatenate(o operation) (array, error) {
	axis := ops.Axis(o.node)
	if len(o.args) == 1 {
		return o.args[0], nil
	}
	args, rows := slices.Clone(o.args), 1
	if i := slices.IndexFunc(args, func(a array) bool { return a.batch == axis }); i >= 0 {
		rows = l.data.Batch
		places := args[i].places()
		for i, a := range args {
			if a.shape[axis]%(rows*places) != 0 || a.batch == axis && a.places() != places {
				return array{}, errors.New("it joins batches whose rows are of different lengths")
			}
			if a.batch == axis {
				args[i].joins = o.shape[axis]/(rows*places) - 1
			}
		}
	}
	at, err := align(args...)
	if err != nil {
		return array{}, err
	}
	dims := ones(len(o.shape))
	for _, a := range o.args {
		dims = widest(dims, a.dims)
	}
	// With the joined axis first, the parts lie end to end.
	toFront := moved(len(dims), axis, 0)
	parts := make([]*value, len(o.args))
	for i, a := range o.args {
		parts[i] = l.permute(l.broadcast(a, replaced(dims, axis, a.shape[axis]/rows)), toFront).value
	}
	dims[axis], at.batch = o.shape[axis]/rows, slices.Index(toFront, at.batch)
	joined := array{l.concat(parts), permuted(o.shape, toFront), permuted(dims, toFront), at}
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
