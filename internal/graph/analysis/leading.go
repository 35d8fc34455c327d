package analysis

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// RowsLead finds the nodes whose first axis runs over the rows of a batch, alone or
// merged with the next axis, given the inputs of which that is true. Shapes alone
// would not tell: a sequence, or a layer's width, is often as long as a batch.
// It returns how many times the axis runs over them, as it does once for each part of a Concat.
func RowsLead(order, inputs gorgonia.Nodes, batch int) map[*gorgonia.Node]int {
	leads := map[*gorgonia.Node]int{}
	for _, n := range inputs {
		leads[n] = 1
	}
	for _, n := range order {
		for _, operand := range leadingOperands(n) {
			times := leads[operand]
			if times == 0 || n.Dims() == 0 {
				continue
			}
			if ops.KindOf(n) == ops.Concat || ops.KindOf(n) == ops.Slice && ops.Axis(n) == 0 {
				times = max(times*n.Shape()[0]/operand.Shape()[0], 1)
			}
			if n.Shape()[0]%(times*batch) == 0 {
				leads[n] = times
			}
		}
	}
	return leads
}

// leadingOperands returns the operands whose first axis may become that of n.
func leadingOperands(n *gorgonia.Node) gorgonia.Nodes {
	operands := ops.Operands(n)
	switch ops.KindOf(n) {
	case ops.Transpose:
		if ops.Axes(n)[0] != 0 {
			return nil
		}
	case ops.Sum, ops.Max:
		if slices.Contains(ops.Axes(n), 0) {
			return nil
		}
	case ops.Product:
		if n.Dims() <= 2 && ops.Transposed(n, 0) {
			return nil
		}
		return operands[:1]
	case ops.ByIndices:
		if ops.Axis(n) != 0 {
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
	order := ops.Walk(cost)
	leads := RowsLead(order, inputs, batch)
	return slices.ContainsFunc(order, func(n *gorgonia.Node) bool {
		operands := ops.Operands(n)
		switch kind := ops.KindOf(n); {
		case kind == ops.Sum || kind == ops.Max || kind == ops.Length:
			return false
		case kind == ops.Product && n.Dims() <= 2 && leads[operands[1]] > 0:
			return n.Dims() == 2 && !ops.Transposed(n, 0)
		}
		return leads[n] == 0 && slices.ContainsFunc(operands, func(operand *gorgonia.Node) bool { return leads[operand] > 0 })
	})
}
