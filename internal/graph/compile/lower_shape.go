package compile

import (
	"errors"
	"slices"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// ErrVariesInBatch refuses a cost at first, and at a refresh that breaks an assumption.
var ErrVariesInBatch = errors.New("an operand that is not data differs from row to row of a batch, " +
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
		case a.PerRow:
			return at, errMixesRows
		case a.dims[at.batch] != 1:
			return at, ErrVariesInBatch
		}
	}
	return at, nil
}

// untile returns a as data of one row, if the graph makes it of a copy for each
// of the rows that other has along its first axis.
func (l *lowering) untile(a, other array) array {
	if a.PerRow || other.batch != 0 || other.joins > 0 || a.dims[0] == 1 {
		return a
	}
	var one *Value
	switch rows := l.Data.Batch; {
	case a.Op == OpRepeat && a.N%rows == 0 && a.K == a.Args[0].Width:
		one = l.repeat(a.Args[0], a.N/rows, a.K)
	case a.Op == OpConcat && len(a.Args) == rows && len(slices.Compact(slices.Clone(a.Args))) == 1:
		one = a.Args[0]
	default:
		return a
	}
	a.batch, a.dims = 0, Replaced(a.dims, 0, other.dims[0])
	return a.with(l.expand(one, Extent{ops.Size(a.dims), true}))
}

// repeatAlong lowers the repetition that a broadcast is made of.
func (l *lowering) repeatAlong(o operation) (array, error) {
	a, axis := o.args[0], ops.Axis(o.node)
	if ops.Size(a.shape) == ops.Size(o.shape) {
		return a, nil
	}
	if ops.Size(a.shape)*o.shape[axis] != ops.Size(o.shape) {
		return array{}, errors.New("it repeats an axis that is longer than 1")
	}
	a, err := l.reshape(a, Replaced(o.shape, axis, 1))
	a.shape = o.shape
	return a, err
}

func (l *lowering) slice(o operation) (array, error) {
	a, axis := o.args[0], ops.Axis(o.node)
	if ops.Size(a.shape) == ops.Size(o.shape) {
		return a, nil
	}
	bounds := o.node.Op().(tensor.Slice)
	start, length := bounds.Start(), ops.Size(o.shape)*a.shape[axis]/ops.Size(a.shape)
	result := a
	result.shape = Replaced(a.shape, axis, length)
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
	result.dims = Replaced(a.dims, axis, length)
	steps := Strides(a.dims)
	start *= steps[axis]
	steps[axis] *= max(bounds.Step(), 1)
	return result.with(l.take(a.Value, strided(result.dims, steps, start))), nil
}

func (l *lowering) concatenate(o operation) (array, error) {
	axis := ops.Axis(o.node)
	if len(o.args) == 1 {
		return o.args[0], nil
	}
	args, rows := slices.Clone(o.args), 1
	if i := slices.IndexFunc(args, func(a array) bool { return a.batch == axis }); i >= 0 {
		rows = l.Data.Batch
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
	toFront := Moved(len(dims), axis, 0)
	parts := make([]*Value, len(o.args))
	for i, a := range o.args {
		parts[i] = l.permute(l.broadcast(a, Replaced(dims, axis, a.shape[axis]/rows)), toFront).Value
	}
	dims[axis], at.batch = o.shape[axis]/rows, slices.Index(toFront, at.batch)
	joined := array{l.concat(parts), Permuted(o.shape, toFront), Permuted(dims, toFront), at}
	return l.permute(joined, Moved(len(dims), 0, axis)), nil
}

// widest returns the elementwise maximum of two lists of dimensions.
func widest(a, b []int) []int {
	dims := make([]int, len(a))
	for i := range dims {
		dims[i] = max(a[i], b[i])
	}
	return dims
}
