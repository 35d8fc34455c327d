package tape

import (
	"bytes"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/memory"
)

// Unfed returns the inputs that are as long as a batch, are neither parameters nor
// fed, and may have been meant to have rows. One is a constant if all its uses say so,
// or if it is the same in every row and cannot be a stand-in for the labels.
func Unfed(cost *gorgonia.Node, params, fed gorgonia.Nodes, batch int) gorgonia.Nodes {
	known := SetOf(slices.Concat(params, fed))
	unfed := slices.DeleteFunc(Inputs(cost), func(n *gorgonia.Node) bool { return known[n] || !slices.Contains(n.Shape(), batch) })
	leads := rowsLead(Walk(cost), slices.Concat(fed, unfed), batch)
	mayBeRows, last := Set{cost: true}, Set{cost: true} // last nodes reach the cost past every product, as labels do
	eachUse(cost, func(user *gorgonia.Node, operands gorgonia.Nodes, i int) {
		var constant bool
		switch name := operator(user); name {
		case "reshapeOp", "transposeOp":
			constant = !mayBeRows[user]
		case "repeatOp": // broadcast over the rows
			constant = setting(user, "along") == 0
		case "linAlgBinOp": // frozen weights
			constant = i == 1 && leads[user] > 0
		case "byIndicesOp": // a frozen table
			constant = i == 0
		case "⊙", "+":
			constant = isNormed(operands[1-i], name)
		}
		operand := operands[i]
		mayBeRows[operand] = mayBeRows[operand] || !constant
		last[operand] = last[operand] || last[user] && Kind(user) != "linAlgBinOp"
	})
	labelled := slices.ContainsFunc(fed, last.Has)
	return slices.DeleteFunc(unfed, func(n *gorgonia.Node) bool { return !mayBeRows[n] || (labelled || !last[n]) && rowsAlike(n) })
}

// isNormed reports whether n is what a BatchNorm multiplies by its scale, or adds its shift to.
func isNormed(n *gorgonia.Node, by string) bool {
	if by == "+" {
		return operator(n) == "⊙" && slices.ContainsFunc(Operands(n), func(o *gorgonia.Node) bool { return isNormed(o, "⊙") })
	}
	return Kind(n) == "BatchNormOp"
}

// rowsAlike reports whether n holds the same values at every index of its first axis.
func rowsAlike(n *gorgonia.Node) bool {
	flat, err := Read(n)
	if err != nil {
		return false
	}
	raw := memory.Bytes(flat)
	row := len(raw) / n.Shape()[0]
	return bytes.Equal(raw[row:], raw[:len(raw)-row])
}
