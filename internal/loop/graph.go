package loop

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// NodesOf returns the distinct nodes behind Step's argument. Gorgonia merges
// unnamed nodes of one shape, so a model may well list one twice.
func NodesOf(model []gorgonia.ValueGrad) (gorgonia.Nodes, error) {
	nodes := make(gorgonia.Nodes, 0, len(model))
	for i, element := range model {
		node, ok := element.(*gorgonia.Node)
		if !ok || node == nil {
			return nil, fmt.Errorf("element %d given to Step is a %T and leads to no graph; pass gorgonia.NodesToValueGrads(params)", i, element)
		}
		if !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	if len(nodes) == 0 {
		return nil, errors.New("no parameters were given to Step")
	}
	return nodes, nil
}

// FindCost returns the node that gorgonia.Grad was called on. Grad makes a
// constant 1 the derivative of the cost, and of any term added straight to it.
func FindCost(params gorgonia.Nodes) (*gorgonia.Node, error) {
	if params[0].Graph() == nil {
		return nil, fmt.Errorf("parameter %s belongs to no graph", tape.Name(params[0]))
	}
	var seeded gorgonia.Nodes
	for _, node := range params[0].Graph().AllNodes() {
		if tape.IsConstant(node) {
			seeded = append(seeded, node.DerivOf()...)
		}
	}
	if len(seeded) == 0 {
		return nil, errors.New("the graph has no symbolic gradient, as when a LispMachine runs it; " +
			"call gorgonia.Grad(cost, params...) and use a TapeMachine, or name the cost with WithCost")
	}
	var costs gorgonia.Nodes
	reach := 0 // of the best candidates: the parameters that they depend on
	for _, node := range outermost(seeded) {
		inputs, n := tape.Inputs(node), 0
		for _, param := range params {
			if slices.Contains(inputs, param) {
				n++
			}
		}
		if n > reach {
			costs, reach = nil, n
		}
		if n == reach {
			costs = append(costs, node)
		}
	}
	if len(costs) > 1 {
		return nil, fmt.Errorf("gorgonia.Grad was called on both %s and %s; say which to lower with WithCost",
			tape.Name(costs[0]), tape.Name(costs[1]))
	}
	return costs[0], nil
}

// outermost returns those of nodes that are not part of another of them.
func outermost(nodes gorgonia.Nodes) (outer gorgonia.Nodes) {
	inner := map[*gorgonia.Node]bool{}
	for _, node := range nodes {
		for _, part := range tape.Walk(node) {
			inner[part] = inner[part] || part != node
		}
	}
	for _, node := range nodes {
		if !inner[node] && !slices.Contains(outer, node) {
			outer = append(outer, node)
		}
	}
	return outer
}

// ZeroGradient clears a gradient that BindDualValues accumulates, as the
// built-in solvers do. An unbound one is left alone: it belongs to another node,
// and may be a constant that every graph in the process shares.
func ZeroGradient(param *gorgonia.Node) {
	grad, err := param.Grad()
	if err == nil && grad != nil && (param.Deriv() == nil || grad != param.Deriv().Value()) {
		gorgonia.ZeroValue(grad)
	}
}
