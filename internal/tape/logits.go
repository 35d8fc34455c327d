package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
)

// A ClassAxis is an axis of a parameter that may run over the classes of a softmax.
type ClassAxis struct {
	Param int // its index
	// Element (o·Classes + c)·Inner + i belongs to class c.
	Classes, Inner int
}

// ClassAxes returns each axis, as long as a softmax's, of the parameters that
// its logits are made from with no activation in between, and that the cost
// uses in no other way.
func ClassAxes(cost *gorgonia.Node, params gorgonia.Nodes) (axes []ClassAxis) {
	order := Walk(cost)
	// A parameter in a penalty, say, also reaches the cost by another way.
	elsewhere := upstream(order, cost, func(kind string) bool { return kind != "softmaxOp" && kind != "sizeOp" })
	for _, n := range order {
		if Kind(n) != "softmaxOp" {
			continue
		}
		classes := newSoftmax(n).along.rows
		feeds := upstream(order, Operands(n)[0], func(kind string) bool { return slices.Contains(affineKinds, kind) })
		for i, param := range params {
			shape := param.Shape()
			for axis, length := range shape {
				if feeds[param] && !elsewhere[param] && length == classes && classes > 1 {
					axes = append(axes, ClassAxis{i, classes, Size(shape[axis+1:])})
				}
			}
		}
	}
	return axes
}

// upstream returns root and the nodes that feed it through ops of the kinds that pass.
func upstream(order gorgonia.Nodes, root *gorgonia.Node, passes func(kind string) bool) map[*gorgonia.Node]bool {
	found := map[*gorgonia.Node]bool{root: true}
	for _, n := range slices.Backward(order) {
		if found[n] && passes(Kind(n)) {
			for _, operand := range Operands(n) {
				found[operand] = true
			}
		}
	}
	return found
}

// affineKinds are the ops that a last layer is built from.
var affineKinds = []string{"elemBinOp", "linAlgBinOp", "reshapeOp", "repeatOp", "transposeOp", "byIndicesOp"}
