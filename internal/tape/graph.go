package tape

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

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

// eachUse calls visit for operand i of every node that cost depends on, if the node
// reads its values. All the uses of a node come before those of its operands by it.
func eachUse(cost *gorgonia.Node, visit func(user *gorgonia.Node, operands gorgonia.Nodes, i int)) {
	for _, user := range slices.Backward(Walk(cost)) {
		operands := Operands(user)
		for i := range operands {
			if Kind(user) != "sizeOp" {
				visit(user, operands, i)
			}
		}
	}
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
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return !isLeaf(n) })
}

// ofKind returns the nodes of cost that have the given [Kind], in the order of [Walk].
func ofKind(cost *gorgonia.Node, kind string) gorgonia.Nodes {
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return Kind(n) != kind })
}

func isLeaf(n *gorgonia.Node) bool {
	return n.IsVar() || Kind(n) == "constantScalar" || Kind(n) == "constantTensor"
}

// Name returns how messages refer to n.
func Name(n *gorgonia.Node) string {
	switch {
	case n.IsVar() && n.Name() == new(gorgonia.Node).Name():
		return fmt.Sprintf("#%d (unnamed, shape %v)", n.ID(), n.Shape())
	case Kind(n) == "constantTensor":
		return fmt.Sprintf("#%d (constant, shape %v)", n.ID(), n.Shape())
	}
	return fmt.Sprintf("%q", n.Name())
}

// Kind returns the name of the type of n's op if that is one of Gorgonia's own,
// which are unexported, and otherwise "".
func Kind(n *gorgonia.Node) string {
	if n.Op() == nil {
		return ""
	}
	t := fields(n).Type()
	if t.PkgPath() != reflect.TypeFor[gorgonia.Node]().PkgPath() {
		return ""
	}
	return t.Name()
}

// fields returns n's op, for reading its unexported settings.
func fields(n *gorgonia.Node) reflect.Value { return reflect.Indirect(reflect.ValueOf(n.Op())) }

// setting returns a whole number among those.
func setting(n *gorgonia.Node, name string) int { return int(fields(n).FieldByName(name).Int()) }

// Settings returns a list of whole numbers that n's op keeps, such as its axes.
func Settings(n *gorgonia.Node, name string) (list []int) {
	for _, number := range fields(n).FieldByName(name).Seq2() {
		list = append(list, int(number.Int()))
	}
	return list
}

// operator returns Gorgonia's sign for an elementwise op, such as "+" or "tanh", and the [Kind] of any other.
func operator(n *gorgonia.Node) string {
	name := Kind(n)
	if name == "elemUnaryOp" || name == "elemBinOp" {
		name, _, _ = strings.Cut(n.Op().String(), " ")
	}
	return name
}

// Overwritten returns the inputs whose values Gorgonia's machine may overwrite as
// it runs the nodes: those that reach an op that works in place through ops that
// share their operand's memory, such as Reshape.
func Overwritten(nodes gorgonia.Nodes) (overwritten gorgonia.Nodes) {
	for _, n := range nodes {
		if n.Op() == nil || n.Op().OverwritesInput() < 0 {
			continue
		}
		if kind := Kind(n); kind != "elemBinOp" && kind != "elemUnaryOp" && kind != "" {
			continue
		}
		for source := Operands(n)[n.Op().OverwritesInput()]; SharesMemory(source); {
			if source = Operands(source)[0]; source.IsVar() {
				overwritten = overwritten.Add(source)
			}
		}
	}
	return overwritten
}

// SharesMemory reports whether the value of n may be its operand's own memory.
func SharesMemory(n *gorgonia.Node) bool {
	switch Kind(n) {
	case "reshapeOp":
		return true
	case "concatOp":
		return len(Operands(n)) == 1
	case "dropoutOp":
		return dropoutRate(n) == 0
	}
	return false
}

// dependents returns the nodes of order, which lists operands first, whose
// values change with those of the sources.
func dependents(order, sources gorgonia.Nodes) Set {
	depends := SetOf(sources)
	for _, n := range order {
		depends[n] = depends[n] || Kind(n) != "sizeOp" && slices.ContainsFunc(Operands(n), depends.Has)
	}
	return depends
}

// rescue turns a panic, with which Gorgonia reports many errors, into *err.
// It must be deferred.
func rescue(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
	}
}

// IsConstant reports whether node is a constant of the graph, as against an input.
func IsConstant(node *gorgonia.Node) bool {
	_, ok := node.Op().(interface{ Value() gorgonia.Value })
	return ok
}
