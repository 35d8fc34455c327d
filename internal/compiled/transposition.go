package compiled

import "slices"

// permutation reorders the axes of a row-major array of dimensions dims, all
// longer than 1: axis i of the result is axis order[i].
type permutation struct{ dims, order []int }

// permuted returns the elements of list in the given order.
func permuted(list, order []int) []int {
	picked := make([]int, len(order))
	for i, from := range order {
		picked[i] = list[from]
	}
	return picked
}

// inverse returns the order that undoes order.
func inverse(order []int) []int {
	back := make([]int, len(order))
	for i, axis := range order {
		back[axis] = i
	}
	return back
}

// reorder permutes the axes of x, an array of dimensions dims.
func (b *builder) reorder(x *value, dims, order []int) *value {
	axes, lengths := long(dims)
	p := permutation{dims: lengths}
	for _, axis := range order {
		if i := slices.Index(axes, axis); i >= 0 {
			p.order = append(p.order, i)
		}
	}
	if x.op == opTranspose && slices.Equal(permuted(x.axes.dims, x.axes.order), p.dims) {
		x, p = x.args[0], permutation{x.axes.dims, permuted(x.axes.order, p.order)}
	}
	if slices.IsSorted(p.order) {
		return x
	}
	return b.apply(opTranspose, x.extent, attributes{axes: p}, x)
}

// transpose transposes each k×n matrix of x.
func (b *builder) transpose(x *value, k, n int) *value {
	return b.reorder(x, []int{x.width / (k * n), k, n}, []int{0, 2, 1})
}

// storedOrder returns the order of a's axes in which its numbers were computed,
// or nil if that is their present order. Working in it, and transposing the result,
// lets transpositions cancel: an image keeps its channels last from one
// convolution to the next.
func (a array) storedOrder() []int {
	axes, lengths := long(a.dims)
	if a.op != opTranspose || !slices.Equal(permuted(a.axes.dims, a.axes.order), lengths) {
		return nil
	}
	order := inOrder(len(a.dims))
	for i, place := range a.axes.order {
		order[axes[place]] = axes[i]
	}
	return order
}
