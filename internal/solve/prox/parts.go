package prox

import "math"

// An Entry is the penalty L1·|x| + L2/2·x² on one coordinate, which must lie from Lower to Upper.
// None has both an L1 term and a finite bound.
type Entry struct{ L1, L2, Lower, Upper float64 }

// Entry returns block l's penalty on each coordinate. It is none unless the penalty is separable.
func (p Penalties[T]) Entry(l int) Entry {
	if e, ok := p.operators[l].(*entrywise[T]); ok {
		return Entry{e.l1, e.l2, float64(e.lower), float64(e.upper)}
	}
	return Entry{Lower: math.Inf(-1), Upper: math.Inf(1)}
}

// Groups returns the weight, the groups and the indices in none, if block l's penalty is a group lasso.
func (p Penalties[T]) Groups(l int) (weight float64, groups [][]int, free []int) {
	if g, ok := p.operators[l].(*grouped[T]); ok {
		return g.weight, g.groups, g.free
	}
	return 0, nil, nil
}
