package analysis

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// Masks returns the nodes in which an infinity need not harm the cost or its gradient,
// as that of an attention mask does not. On its every way to the cost it is only moved,
// added to or scaled by what is not trained, until an op that can make it finite.
func Masks(cost *gorgonia.Node, params gorgonia.Nodes) ops.Set {
	masks, trained := ops.Set{}, Dependents(ops.Walk(cost), params)
	eachUse(cost, func(user *gorgonia.Node, operands gorgonia.Nodes, i int) {
		var harmless bool
		switch name := ops.Operator(user); name {
		case ops.Add, ops.Sub, ops.Neg, ops.Reshape, ops.Repeat, ops.Transpose, ops.Concat:
			harmless = masks[user]
		case ops.Mul, ops.Div:
			harmless = name == ops.Div && i == 1 || masks[user] && !trained[operands[1-i]]
		case ops.Softmax, ops.Sparsemax, ops.Exp, ops.Expm1, ops.Sigmoid, ops.Tanh, ops.Softplus, ops.Sign, ops.Inv,
			ops.Max, ops.MaxPool, ops.MaxBetween, ops.MinBetween, ops.Lt, ops.Lte, ops.Gt, ops.Gte, ops.Eq, ops.Ne, ops.Slice, ops.ByIndices, ops.None:
			harmless = true
		}
		elsewhere, used := masks[operands[i]]
		masks[operands[i]] = harmless && (elsewhere || !used)
	})
	return masks
}
