package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// rowsLead finds the nodes whose first axis runs over the rows of a batch, alone or
// merged with the next axis, given the inputs of which that is true. Shapes alone
// would not tell: a sequence, or a layer's width, is often as long as a batch.
func rowsLead(order, inputs gorgonia.Nodes, batch int) map[*gorgonia.Node]bool {
	leads := map[*gorgonia.Node]bool{}
	for _, n := range order {
		inherited := slices.ContainsFunc(leadingOperands(n), func(operand *gorgonia.Node) bool { return leads[operand] })
		leads[n] = inputs.Contains(n) || inherited && n.Dims() > 0 && n.Shape()[0]%batch == 0
	}
	return leads
}

// leadingOperands returns the operands whose first axis may become that of n.
func leadingOperands(n *gorgonia.Node) gorgonia.Nodes {
	operands := Operands(n)
	switch Kind(n) {
	case "transposeOp":
		if Settings(n, "pattern")[0] != 0 {
			return nil
		}
	case "sumOp", "maxOp":
		if slices.Contains(Settings(n, "along"), 0) {
			return nil
		}
	case "linAlgBinOp":
		if n.Dims() <= 2 && fields(n).FieldByName("transA").Bool() {
			return nil
		}
		return operands[:1]
	case "byIndicesOp":
		if setting(n, "axis") != 0 {
			return operands[:1]
		}
	}
	return operands
}

// MayUseOrder reports whether cost may depend on the order of the rows in a batch,
// which run along the first axis of the inputs. It does not if they stay on that axis
// until they are added up, as under BatchNorm or RMSE. It may if they are regrouped,
// sliced or paired, as the words of sentences are.
func MayUseOrder(cost *gorgonia.Node, inputs gorgonia.Nodes, batch int) bool {
	order := Walk(cost)
	leads := rowsLead(order, inputs, batch)
	return slices.ContainsFunc(order, func(n *gorgonia.Node) bool {
		operands := Operands(n)
		switch kind := Kind(n); {
		case kind == "sumOp" || kind == "maxOp" || kind == "sizeOp":
			return false
		case kind == "linAlgBinOp" && n.Dims() <= 2 && leads[operands[1]]:
			return n.Dims() == 2 && !fields(n).FieldByName("transA").Bool()
		}
		return !leads[n] && slices.ContainsFunc(operands, func(operand *gorgonia.Node) bool { return leads[operand] })
	})
}
