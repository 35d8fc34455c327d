package ops

import (
	"fmt"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"
)

// A Set is of nodes.
type Set map[*gorgonia.Node]bool

// SetOf returns nodes as a set.
func SetOf(nodes gorgonia.Nodes) Set {
	s := make(Set, len(nodes))
	for _, n := range nodes {
		s[n] = true
	}
	return s
}

// Has reports whether n is in s.
func (s Set) Has(n *gorgonia.Node) bool { return s[n] }

// Index returns the place at which each node first comes in a list.
func Index[N comparable](nodes []N) map[N]int {
	index := make(map[N]int, len(nodes))
	for i, n := range slices.Backward(nodes) {
		index[n] = i
	}
	return index
}

// Walk returns the nodes that the roots depend on, roots included, in the order
// in which a depth-first walk, operands left to right, finishes them.
func Walk(roots ...*gorgonia.Node) gorgonia.Nodes {
	var order gorgonia.Nodes
	seen := Set{}
	var visit func(*gorgonia.Node)
	visit = func(n *gorgonia.Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, operand := range Operands(n) {
			visit(operand)
		}
		order = append(order, n)
	}
	for _, root := range roots {
		visit(root)
	}
	return order
}

// childrenField is where a node keeps its operands.
var childrenField, _ = reflect.TypeFor[gorgonia.Node]().FieldByName("children")

// Operands returns the operands of n in order, with any repeats. It does not ask
// the graph, which answers for the wrong node once a rewrite has removed one.
func Operands(n *gorgonia.Node) gorgonia.Nodes {
	children := reflect.ValueOf(n).Elem().FieldByIndex(childrenField.Index)
	operands := make(gorgonia.Nodes, children.Len())
	for i := range operands {
		operands[i] = (*gorgonia.Node)(children.Index(i).UnsafePointer())
	}
	return operands
}

// Inputs returns the input nodes that cost depends on, parameters included.
func Inputs(cost *gorgonia.Node) gorgonia.Nodes {
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return !n.IsVar() })
}

// Leaves returns the inputs and the constants that cost depends on.
func Leaves(cost *gorgonia.Node) gorgonia.Nodes {
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return !IsLeaf(n) })
}

// OfKind returns the nodes of cost that have the given kind, in the order of [Walk].
func OfKind(cost *gorgonia.Node, kind Kind) gorgonia.Nodes {
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return KindOf(n) != kind })
}

// IsLeaf reports whether n is an input or a constant.
func IsLeaf(n *gorgonia.Node) bool {
	return n.IsVar() || KindOf(n) == ConstantScalar || KindOf(n) == ConstantTensor
}

// Name returns how messages refer to n.
func Name(n *gorgonia.Node) string {
	switch {
	case n.IsVar() && n.Name() == new(gorgonia.Node).Name():
		return fmt.Sprintf("#%d (unnamed, shape %v)", n.ID(), n.Shape())
	case KindOf(n) == ConstantTensor:
		return fmt.Sprintf("#%d (constant, shape %v)", n.ID(), n.Shape())
	}
	return fmt.Sprintf("%q", n.Name())
}

// Rescue turns a panic, with which Gorgonia reports many errors, into *err.
// It must be deferred.
func Rescue(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
	}
}

// IsConstant reports whether node is a constant of the graph, as against an input.
func IsConstant(node *gorgonia.Node) bool {
	_, ok := node.Op().(interface{ Value() gorgonia.Value })
	return ok
}
