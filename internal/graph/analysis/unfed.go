package analysis

import (
	"bytes"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
)

// Unfed returns the inputs that are as long as a batch, are neither parameters nor
// fed, and may have been meant to have rows. One is a constant if all its uses say so,
// or if it is the same in every row and cannot be a stand-in for the labels.
func Unfed(cost *gorgonia.Node, params, fed gorgonia.Nodes, batch int) gorgonia.Nodes {
	known := ops.SetOf(slices.Concat(params, fed))
	unfed := slices.DeleteFunc(ops.Inputs(cost), func(n *gorgonia.Node) bool { return known[n] || !slices.Contains(n.Shape(), batch) })
	leads := RowsLead(ops.Walk(cost), slices.Concat(fed, unfed), batch)
	mayBeRows, last := ops.Set{cost: true}, ops.Set{cost: true} // last nodes reach the cost past every product, as labels do
	eachUse(cost, func(user *gorgonia.Node, operands gorgonia.Nodes, i int) {
		var constant bool
		switch name := ops.Operator(user); name {
		case ops.Reshape, ops.Transpose:
			constant = !mayBeRows[user]
		case ops.Repeat: // broadcast over the rows
			constant = ops.Axis(user) == 0
		case ops.Product: // frozen weights
			constant = i == 1 && leads[user] > 0
		case ops.ByIndices: // a frozen table
			constant = i == 0
		case ops.Mul, ops.Add:
			constant = isNormed(operands[1-i], name)
		}
		operand := operands[i]
		mayBeRows[operand] = mayBeRows[operand] || !constant
		last[operand] = last[operand] || last[user] && ops.KindOf(user) != ops.Product
	})
	labelled := slices.ContainsFunc(fed, last.Has)
	return slices.DeleteFunc(unfed, func(n *gorgonia.Node) bool { return !mayBeRows[n] || (labelled || !last[n]) && rowsAlike(n) })
}

// isNormed reports whether n is what a BatchNorm multiplies by its scale, or adds its shift to.
func isNormed(n *gorgonia.Node, by ops.Kind) bool {
	if by == ops.Add {
		return ops.Operator(n) == ops.Mul && slices.ContainsFunc(ops.Operands(n), func(o *gorgonia.Node) bool { return isNormed(o, ops.Mul) })
	}
	return ops.KindOf(n) == ops.BatchNorm
}

// rowsAlike reports whether n holds the same values at every index of its first axis.
func rowsAlike(n *gorgonia.Node) bool {
	flat, err := ops.Read(n)
	if err != nil {
		return false
	}
	raw := rawbytes.Bytes(flat)
	row := len(raw) / n.Shape()[0]
	return bytes.Equal(raw[row:], raw[:len(raw)-row])
}
