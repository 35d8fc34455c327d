package compile

import "slices"

// Permutation reorders the axes of a row-major array of dimensions dims, all
// longer than 1: axis i of the result is axis order[i].
type Permutation struct{ Dims, Order []int }

// Permuted returns the elements of list in the given order.
func Permuted(list, order []int) []int {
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
func (b *builder) reorder(x *Value, dims, order []int) *Value {
	axes, lengths := long(dims)
	p := Permutation{Dims: lengths}
	for _, axis := range order {
		if i := slices.Index(axes, axis); i >= 0 {
			p.Order = append(p.Order, i)
		}
	}
	if x.Op == OpTranspose && slices.Equal(Permuted(x.Axes.Dims, x.Axes.Order), p.Dims) {
		x, p = x.Args[0], Permutation{x.Axes.Dims, Permuted(x.Axes.Order, p.Order)}
	}
	if slices.IsSorted(p.Order) {
		return x
	}
	return b.apply(OpTranspose, x.Extent, attributes{Axes: p}, x)
}

// transpose transposes each k×n matrix of x.
func (b *builder) transpose(x *Value, k, n int) *Value {
	return b.reorder(x, []int{x.Width / (k * n), k, n}, []int{0, 2, 1})
}

// storedOrder returns the order of a's axes in which its numbers were computed,
// or nil if that is their present order. Working in it, and transposing the result,
// lets transpositions cancel: an image keeps its channels last from one
// convolution to the next.
func (a array) storedOrder() []int {
	axes, lengths := long(a.dims)
	if a.Op != OpTranspose || !slices.Equal(Permuted(a.Axes.Dims, a.Axes.Order), lengths) {
		return nil
	}
	order := inOrder(len(a.dims))
	for i, place := range a.Axes.Order {
		order[axes[place]] = axes[i]
	}
	return order
}
