package compile

import (
	"errors"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// noAxis is the batch axis of an array that has none.
const noAxis = -1

var noRows = placing{batch: noAxis}

var errMixesRows = errors.New("it mixes the rows of a batch, so the cost is not a sum over rows")

// array is a node of the graph, restated for one row of data.
//
// Its value holds a row-major array of dimensions dims. They differ from the
// node's shape on the batch axis, which is divided by the batch size, and on any
// axis along which the node only repeats itself, where they are 1. In a graph
// that takes one row at a time, no array has a batch axis.
type array struct {
	*Value
	shape, dims []int
	placing
}

// placing says where the rows of a batch are in a node.
type placing struct {
	batch int // the axis

	// joins is how often that axis goes back to the first row, as it does between
	// the parts of a Concat. Each time, a row has as many adjacent places.
	joins int

	// pooled says that the node is the mean of the value over the batch.
	pooled bool
}

func ones(n int) []int { return slices.Repeat([]int{1}, n) }

// Replaced returns a copy of dims whose element axis is n.
func Replaced(dims []int, axis, n int) []int {
	dims = slices.Clone(dims)
	dims[axis] = n
	return dims
}

// with returns a laid out as it is, but holding v.
func (a array) with(v *Value) array {
	a.Value = v
	return a
}

// repeats reports whether a is stored once for the whole of a longer axis.
func (a array) repeats(axis int) bool { return axis != a.batch && a.dims[axis] != a.shape[axis] }

// places returns how many adjacent places a row has along the batch axis.
func (a array) places() int { return a.dims[a.batch] / (a.joins + 1) }

// Strides returns the step in columns along each axis: 0 where there is no step.
func Strides(dims []int) []int {
	steps := make([]int, len(dims))
	for axis, n := range dims {
		if n > 1 {
			steps[axis] = ops.Size(dims[axis+1:])
		}
	}
	return steps
}

// broadcast returns a stored with the given dimensions.
func (b *builder) broadcast(a array, dims []int) array {
	for _, s := range stretches(a.dims, dims) {
		if a.Width == 1 {
			a.Value = b.expand(a.Value, Extent{s.n, a.PerRow})
		} else {
			a.Value = b.repeat(a.Value, s.n, s.k)
		}
	}
	a.dims = dims
	return a
}

// spell returns a stored in full along the given axes, or along all if none is
// given.
func (b *builder) spell(a array, axes ...int) array {
	dims := slices.Clone(a.dims)
	for axis := range dims {
		if a.repeats(axis) && (len(axes) == 0 || slices.Contains(axes, axis)) {
			dims[axis] = a.shape[axis]
		}
	}
	return b.broadcast(a, dims)
}

// long returns the axes of shape that are longer than 1, and their lengths.
func long(shape []int) (axes, lengths []int) {
	for axis, n := range shape {
		if n > 1 {
			axes, lengths = append(axes, axis), append(lengths, n)
		}
	}
	return axes, lengths
}

// reshape gives a a new shape of the same size, or broadcasts it if it is a
// single number.
func (b *builder) reshape(a array, shape []int) (array, error) {
	result := array{a.Value, shape, ones(len(shape)), placing{noAxis, a.joins, a.pooled}}
	from, fromLengths := long(a.shape)
	to, toLengths := long(shape)
	switch {
	case ops.Size(a.shape) != ops.Size(shape) && ops.Size(a.shape) != 1:
		return array{}, errors.New("its shape does not fit its operands")
	case a.Width == 1 && a.batch == noAxis:
		return result, nil
	case slices.Equal(fromLengths, toLengths):
		for i, axis := range to {
			result.dims[axis] = a.dims[from[i]]
			if from[i] == a.batch {
				result.batch = axis
			}
		}
		return result, nil
	}
	result.Value, result.dims = b.spell(a).Value, shape
	if a.batch == noAxis {
		return result, nil
	}
	rows, before := a.shape[a.batch]/a.dims[a.batch], ops.Size(a.shape[:a.batch])*(a.joins+1)
	for _, axis := range to {
		if parts := before / ops.Size(shape[:axis]); before%ops.Size(shape[:axis]) == 0 && shape[axis]%(parts*rows) == 0 {
			result.batch, result.joins, result.dims = axis, parts-1, Replaced(shape, axis, shape[axis]/rows)
			return result, nil
		}
	}
	return array{}, errors.New("it leaves no axis that runs over the rows of a batch")
}

// permute returns the array whose axis i is axis order[i] of a.
func (b *builder) permute(a array, order []int) array {
	return array{b.reorder(a.Value, a.dims, order), Permuted(a.shape, order), Permuted(a.dims, order), placing{slices.Index(order, a.batch), a.joins, a.pooled}}
}

// inOrder returns the order that leaves rank axes as they are.
func inOrder(rank int) []int {
	order := make([]int, rank)
	for i := range order {
		order[i] = i
	}
	return order
}

// Moved returns the order of rank axes that moves one axis to another place.
func Moved(rank, from, to int) []int {
	return slices.Insert(slices.Delete(inOrder(rank), from, from+1), to, from)
}
