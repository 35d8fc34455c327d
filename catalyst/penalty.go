package catalyst

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// Penalty is a term ψ that is added to the objective for one block, or a
// constraint on that block. It need not be smooth: the solver uses its proximal
// operator. It serves both precisions, and the zero value is no penalty.
// [Minimize] reports bad arguments.
type Penalty struct{ spec prox.Spec }

// L1 is weight·‖x‖₁. It gives exact zeros.
func L1(weight float64) Penalty { return ElasticNet(weight, 0) }

// L2 is weight/2·‖x‖².
func L2(weight float64) Penalty { return ElasticNet(0, weight) }

// ElasticNet is l1·‖x‖₁ + l2/2·‖x‖².
func ElasticNet(l1, l2 float64) Penalty {
	if l1 == 0 && l2 == 0 {
		return Penalty{}
	}
	return Penalty{prox.Spec{Kind: prox.Elastic, L1: l1, L2: l2, Lower: math.Inf(-1), Upper: math.Inf(1)}}
}

// Box keeps every value between lower and upper, which may be infinite.
func Box(lower, upper float64) Penalty {
	return Penalty{prox.Spec{Kind: prox.Box, Lower: lower, Upper: upper}}
}

// NonNegative keeps every value at or above zero.
func NonNegative() Penalty { return Box(0, math.Inf(1)) }

// GroupLasso is weight·Σ ‖x_g‖ over the groups, and zeroes whole groups. A group
// lists row-major indices into the block. Groups do not overlap, and an index in
// none is free. By default each row of a matrix is a group, and a vector is one.
func GroupLasso(weight float64, groups ...[]int) Penalty {
	spec := prox.Spec{Kind: prox.Group, L1: weight}
	for _, group := range groups {
		spec.Groups = append(spec.Groups, slices.Clone(group))
	}
	return Penalty{spec}
}

// UnitColumns keeps the length of every column at or below 1.
func UnitColumns() Penalty { return Penalty{prox.Spec{Kind: prox.Ball}} }

// CustomPenalty is a penalty of the caller's own. value returns ψ(x), and is
// nil for a pure constraint. operator replaces x with the z that minimizes
// step·ψ(z) + ‖z − x‖²/2. Both see the block in row-major order and do not keep
// it. A float32 run rounds what operator returns, so value should allow for that.
func CustomPenalty(value func(x []float64) float64, operator func(x []float64, step float64)) Penalty {
	return Penalty{prox.Spec{Kind: prox.Custom, Value: value, Prox: operator}}
}

// Value returns ψ(x) for a block of that shape. It is +Inf outside a
// constraint, and NaN if the penalty or x does not fit the block.
func (p Penalty) Value(b Block, x []float64) float64 {
	if b.Rows < 1 || b.Cols < 1 || len(x) != b.Size() || p.spec.Check(layout.Block(b)) != nil {
		return math.NaN()
	}
	return prox.New(layout.New[float64]([]Block{b}), []prox.Spec{p.spec}).Value(x)
}
