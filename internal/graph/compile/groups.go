package compile

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// Groups of columns are repeated by a broadcast, and added up by its adjoint.

// repeat returns a value that broadcasts to n copies of each group of k columns of x.
func (b *builder) repeat(x *Value, n, k int) *Value {
	if x.Width == 1 || n == 1 {
		return x
	}
	return b.apply(OpRepeat, Extent{x.Width * n, x.PerRow}, attributes{N: n, K: k}, x)
}

// sumGroups is the adjoint of repeat: it adds up each n groups of k columns.
func (b *builder) sumGroups(x *Value, n, k int) *Value {
	switch {
	case k == 1 || n == 1:
		return b.sum(x, n)
	case x.Op == OpMul && x.Args[1].Extent == x.Extent:
		return b.apply(OpSum, Extent{x.Width / n, x.PerRow}, attributes{N: n, K: k}, x.Args...)
	}
	return b.apply(OpSum, Extent{x.Width / n, x.PerRow}, attributes{N: n, K: k}, x)
}

// stretch is a run of axes along which a smaller array is repeated: n copies of
// each group of k of its numbers.
type stretch struct{ n, k int }

// stretches returns the repetitions, innermost first, that take an array from
// dimensions small to dimensions large.
func stretches(small, large []int) []stretch {
	var all []stretch
	for axis, n := range slices.Backward(large) {
		k, last := ops.Size(large[axis+1:]), len(all)-1
		switch {
		case small[axis] == n:
		case last >= 0 && all[last].n*all[last].k == k:
			all[last].n *= n
		default:
			all = append(all, stretch{n, k})
		}
	}
	return all
}

// sum adds up each group of n columns.
func (b *builder) sum(x *Value, n int) *Value {
	if x.Op == OpMul && x.PerRow && n > 1 && x.Args[1].Extent == (Extent{Width: n}) {
		return b.product(x.Args[0], x.Args[1], n, 1, false)
	}
	return b.reduce(OpSum, x, n)
}

// reduce applies OpSum or OpMax to each group of n columns.
func (b *builder) reduce(op Opcode, x *Value, n int) *Value {
	if n == 1 {
		return x
	}
	return b.apply(op, Extent{x.Width / n, x.PerRow}, attributes{N: n, K: 1}, x)
}

// columnSums adds up the groups of n columns of x, and the rows.
func (b *builder) columnSums(x *Value, n int) *Value {
	if !x.PerRow {
		return b.sumGroups(x, x.Width/n, n)
	}
	return b.apply(OpSumRows, Extent{Width: n}, attributes{}, x)
}
