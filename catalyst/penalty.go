package catalyst

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// The kinds up to boxKind act on each coordinate alone. Saved states depend on the order.
const (
	noKind = iota
	elasticKind
	boxKind
	groupKind
	ballKind
	customKind
)

// Penalty is a term ψ that is added to the objective for one block, or a
// constraint on that block. It need not be smooth: the solver uses its proximal
// operator. It serves both precisions, and the zero value is no penalty.
// [Minimize] reports bad arguments.
type Penalty struct {
	kind         int
	l1, l2       float64
	lower, upper float64
	groups       [][]int
	value        func(x []float64) float64
	prox         func(x []float64, step float64)
}

// L1 is weight·‖x‖₁. It gives exact zeros.
func L1(weight float64) Penalty { return ElasticNet(weight, 0) }

// L2 is weight/2·‖x‖².
func L2(weight float64) Penalty { return ElasticNet(0, weight) }

// ElasticNet is l1·‖x‖₁ + l2/2·‖x‖².
func ElasticNet(l1, l2 float64) Penalty {
	if l1 == 0 && l2 == 0 {
		return Penalty{}
	}
	return Penalty{kind: elasticKind, l1: l1, l2: l2, lower: math.Inf(-1), upper: math.Inf(1)}
}

// Box keeps every value between lower and upper, which may be infinite.
func Box(lower, upper float64) Penalty { return Penalty{kind: boxKind, lower: lower, upper: upper} }

// NonNegative keeps every value at or above zero.
func NonNegative() Penalty { return Box(0, math.Inf(1)) }

// GroupLasso is weight·Σ ‖x_g‖ over the groups, and zeroes whole groups. A group
// lists row-major indices into the block. Groups do not overlap, and an index in
// none is free. By default each row of a matrix is a group, and a vector is one.
func GroupLasso(weight float64, groups ...[]int) Penalty {
	p := Penalty{kind: groupKind, l1: weight}
	for _, group := range groups {
		p.groups = append(p.groups, slices.Clone(group))
	}
	return p
}

// UnitColumns keeps the length of every column at or below 1.
func UnitColumns() Penalty { return Penalty{kind: ballKind} }

// CustomPenalty is a penalty of the caller's own. value returns ψ(x), and is
// nil for a pure constraint. prox replaces x with the z that minimizes
// step·ψ(z) + ‖z − x‖²/2. Both see the block in row-major order and do not keep
// it. A float32 run rounds what prox returns, so value should allow for that.
func CustomPenalty(value func(x []float64) float64, prox func(x []float64, step float64)) Penalty {
	return Penalty{kind: customKind, value: value, prox: prox}
}

// Value returns ψ(x) for a block of that shape. It is +Inf outside a
// constraint, and NaN if the penalty or x does not fit the block.
func (p Penalty) Value(b Block, x []float64) float64 {
	if b.Rows < 1 || b.Cols < 1 || len(x) != b.Size() || p.check(b) != nil {
		return math.NaN()
	}
	if p.kind == noKind {
		return 0
	}
	return newRegularizer[float64](p, b).value(x)
}

func (p Penalty) check(b Block) error {
	for _, weight := range []float64{p.l1, p.l2} {
		if weight != 0 && !positive(weight) {
			return fmt.Errorf("the weight is %v; it must be finite and not negative", weight)
		}
	}
	if !(p.lower <= p.upper) || math.IsInf(p.lower, 1) || math.IsInf(p.upper, -1) {
		return fmt.Errorf("the box from %v to %v holds no number", p.lower, p.upper)
	}
	if p.kind == customKind && p.prox == nil {
		return errors.New("its prox function is nil")
	}
	seen := map[int]bool{}
	for _, j := range slices.Concat(p.groups...) {
		if j < 0 || j >= b.Size() {
			return fmt.Errorf("a group has index %d, but the block has %d values", j, b.Size())
		}
		if seen[j] {
			return fmt.Errorf("index %d is in the groups twice; they must not overlap", j)
		}
		seen[j] = true
	}
	return nil
}

// A regularizer is a [Penalty] at work on one block, in one precision.
type regularizer[T Float] interface {
	// value returns ψ(x), which is +Inf outside a constraint.
	value(x []T) float64
	// prox replaces x with argmin step·ψ(z) + ‖z − x‖²/2.
	prox(x []T, step float64)
	// residual returns dist²(0, grad + ∂ψ(x)).
	residual(x, grad []T) float64
}

func newRegularizer[T Float](p Penalty, b Block) regularizer[T] {
	switch p.kind {
	case elasticKind, boxKind:
		return &entrywise[T]{l1: p.l1, l2: p.l2, lower: T(p.lower), upper: T(p.upper)}
	case groupKind:
		return newGrouped[T](p, b)
	case ballKind:
		return &columnBall[T]{rows: b.Rows, squares: make([]T, b.Cols), products: make([]T, b.Cols)}
	case customKind:
		return &customized[T]{penalty: p, wide: make([]float64, b.Size()), exact: make([]float64, b.Size())}
	}
	return nil
}
