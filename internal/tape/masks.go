package tape

import "gorgonia.org/gorgonia"

// Masks returns the nodes in which an infinity need not harm the cost or its gradient,
// as that of an attention mask does not. On its every way to the cost it is only moved,
// added to or scaled by what is not trained, until an op that can make it finite.
func Masks(cost *gorgonia.Node, params gorgonia.Nodes) Set {
	masks, trained := Set{}, dependents(Walk(cost), params)
	eachUse(cost, func(user *gorgonia.Node, operands gorgonia.Nodes, i int) {
		var harmless bool
		switch name := operator(user); name {
		case "+", "-", "neg", "reshapeOp", "repeatOp", "transposeOp", "concatOp":
			harmless = masks[user]
		case "⊙", "÷":
			harmless = name == "÷" && i == 1 || masks[user] && !trained[operands[1-i]]
		case "softmaxOp", "sparsemaxOp", "exp", "expm1", "sigmoid", "tanh", "softplus", "sign", "inv",
			"maxOp", "maxPoolOp", "maxBetween", "minBetween", "<", "<=", ">", ">=", "==", "!=", "sliceOp", "byIndicesOp", "":
			harmless = true
		}
		elsewhere, used := masks[operands[i]]
		masks[operands[i]] = harmless && (elsewhere || !used)
	})
	return masks
}
