package tape

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// differentiable returns the nodes through which a gradient flows from root to
// one of params, operands first.
func differentiable(root *gorgonia.Node, params gorgonia.Nodes) gorgonia.Nodes {
	order := Walk(root)
	feeds := SetOf(params) // has a parameter below it
	for _, n := range order {
		feeds[n] = feeds[n] || slices.ContainsFunc(smoothOperands(n), feeds.Has)
	}
	reached := Set{root: true}
	for _, n := range slices.Backward(order) {
		for _, operand := range smoothOperands(n) {
			reached[operand] = reached[operand] || reached[n]
		}
	}
	return slices.DeleteFunc(order, func(n *gorgonia.Node) bool { return !feeds[n] || !reached[n] })
}

// smoothOperands returns the operands of n, with nil for those in which its op
// has no derivative.
func smoothOperands(n *gorgonia.Node) gorgonia.Nodes {
	op, ok := n.Op().(gorgonia.SDOp)
	operands := Operands(n)
	if Kind(n) == "globalAveragePoolOp" { // mend gives it a gradient
		return operands
	}
	if !ok || len(operands) == 0 {
		return nil
	}
	for i, smooth := range op.DiffWRT(len(operands)) {
		if !smooth {
			operands[i] = nil
		}
	}
	return operands
}

// backward adds to root's graph the gradients of params, given seed as root's.
//
// It applies the ops' own rules as gorgonia.Grad does. But it adds up the terms
// in a fixed order, so that every replica gives the same bits, and it does not
// start from Gorgonia's global constant 1, which a built-in solver can zero.
func backward(root, seed *gorgonia.Node, params gorgonia.Nodes) (gorgonia.Nodes, error) {
	terms := map[*gorgonia.Node]gorgonia.Nodes{root: {seed}}
	grads, index := make(gorgonia.Nodes, len(params)), Index(params)
	for _, n := range slices.Backward(differentiable(root, params)) {
		grad, err := gorgonia.ReduceAdd(terms[n])
		if err == nil && !n.IsVar() {
			err = pullBack(terms, n, grad)
		}
		if err != nil {
			return nil, fmt.Errorf("differentiating %v: %w", describe(n), err)
		}
		if i, ok := index[n]; ok {
			if grads[i] = grad; Size(grad.Shape()) != Size(n.Shape()) {
				return nil, fmt.Errorf("an op gives a gradient of shape %v for a value of shape %v", grad.Shape(), n.Shape())
			}
		}
	}
	return grads, nil
}

// pullBack adds to terms what n, whose gradient is grad, owes its operands.
func pullBack(terms map[*gorgonia.Node]gorgonia.Nodes, n, grad *gorgonia.Node) (err error) {
	defer rescue(&err)
	shares, err := n.Op().(gorgonia.SDOp).SymDiff(Operands(n), n, grad)
	if err != nil {
		return err
	}
	for i, operand := range smoothOperands(n) {
		if operand != nil {
			terms[operand] = append(terms[operand], shares[i])
		}
	}
	return nil
}

// describe names the op of a private node, whose own name would mean nothing to the user.
func describe(n *gorgonia.Node) string {
	return fmt.Sprintf("op %v with result shape %v", n.Op(), n.Shape())
}
