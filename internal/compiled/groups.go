package compiled

import "slices"

// Groups of columns are repeated by a broadcast, and added up by its adjoint.

// repeat returns a value that broadcasts to n copies of each group of k columns of x.
func (b *builder) repeat(x *value, n, k int) *value {
	if x.width == 1 || n == 1 {
		return x
	}
	return b.apply(opRepeat, extent{x.width * n, x.perRow}, attributes{n: n, k: k}, x)
}

// sumGroups is the adjoint of repeat: it adds up each n groups of k columns.
func (b *builder) sumGroups(x *value, n, k int) *value {
	switch {
	case k == 1 || n == 1:
		return b.sum(x, n)
	case x.op == opMul && x.args[1].extent == x.extent:
		return b.apply(opSum, extent{x.width / n, x.perRow}, attributes{n: n, k: k}, x.args...)
	}
	return b.apply(opSum, extent{x.width / n, x.perRow}, attributes{n: n, k: k}, x)
}

// stretch is a run of axes along which a smaller array is repeated: n copies of
// each group of k of its numbers.
type stretch struct{ n, k int }

// stretches returns the repetitions, innermost first, that take an array from
// dimensions small to dimensions large.
func stretches(small, large []int) []stretch {
	var all []stretch
	for axis, n := range slices.Backward(large) {
		k, last := size(large[axis+1:]), len(all)-1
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
func (b *builder) sum(x *value, n int) *value {
	if x.op == opMul && x.perRow && n > 1 && x.args[1].extent == (extent{width: n}) {
		return b.product(x.args[0], x.args[1], n, 1, false)
	}
	return b.reduce(opSum, x, n)
}

// reduce applies opSum or opMax to each group of n columns.
func (b *builder) reduce(op opcode, x *value, n int) *value {
	if n == 1 {
		return x
	}
	return b.apply(op, extent{x.width / n, x.perRow}, attributes{n: n, k: 1}, x)
}

// columnSums adds up the groups of n columns of x, and the rows.
func (b *builder) columnSums(x *value, n int) *value {
	if !x.perRow {
		return b.sumGroups(x, x.width/n, n)
	}
	return b.apply(opSumRows, extent{width: n}, attributes{}, x)
}
