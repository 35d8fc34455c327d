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

// backward returns nodes for the gradients of params, given seed as root's.
//
// It applies the ops' own rules as gorgonia.Grad does. But it adds up the terms
// in a fixed order, so that every replica gives the same bits, and it does not
// start from Gorgonia's global constant 1, which a built-in solver can zero.
func backward(root, seed *gorgonia.Node, params gorgonia.Nodes) (gorgonia.Nodes, error) {
	order, grads := differentiable(root, params), map[*gorgonia.Node]*gorgonia.Node{root: seed}
	trained := SetOf(order)
	for _, n := range slices.Backward(order) {
		if n.IsVar() {
			if got := grads[n].Shape(); Size(got) != Size(n.Shape()) {
				return nil, fmt.Errorf("an op gives a gradient of shape %v for a value of shape %v", got, n.Shape())
			}
		} else if err := pullBack(grads, n, trained); err != nil {
			return nil, fmt.Errorf("differentiating %v: %w", describe(n), err)
		}
	}
	return (&replica{of: grads}).all(params), nil
}

// pullBack adds to the gradients of n's trained operands what n owes them.
func pullBack(grads map[*gorgonia.Node]*gorgonia.Node, n *gorgonia.Node, trained Set) error {
	shares, err := derive(func(in gorgonia.Nodes) (gorgonia.Nodes, error) {
		return n.Op().(gorgonia.SDOp).SymDiff(in[2:], in[0], in[1])
	}, append(gorgonia.Nodes{n, grads[n]}, Operands(n)...)...)
	for i, operand := range smoothOperands(n) {
		switch {
		case err != nil || !trained[operand]:
		case i >= len(shares) || shares[i] == nil:
			err = fmt.Errorf("its SymDiff gives no gradient for operand %d", i)
		case grads[operand] == nil:
			grads[operand] = shares[i]
		default:
			grads[operand], err = combine(gorgonia.Add, grads[operand], shares[i])
		}
	}
	return err
}

// describe names the op of a private node, whose own name would mean nothing to the user.
func describe(n *gorgonia.Node) string {
	return fmt.Sprintf("op %v with result shape %v", n.Op(), n.Shape())
}
