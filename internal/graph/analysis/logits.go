package analysis

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Anchors say how the parameters of a cost can shift without changing it.
//
// Gorgonia's softmax starts each row's maximum from the first row's first logit,
// and gives NaN for a row whose logits all lie far below that. Once the first
// logit is always 0, no row does.
type Anchors[T kernel.Float] []anchor

// An anchor is a parameter, at x[from:to], to whose lanes any number may be added.
type anchor struct {
	param, from, to int
	lanes
}

// lanes cut a row-major value into sets of one element for each class: element
// (o·classes + c)·inner + i is class c of lane (o, i). The zero value is no lanes.
type lanes struct{ classes, inner int }

// NewAnchors proves, from the cost back to the parameters, which nodes have lanes
// that the cost is blind to a shift of. That holds of a softmax's logits, and of
// any node whose every use turns such a shift into one of its user's.
func NewAnchors[T kernel.Float](cost *gorgonia.Node, params gorgonia.Nodes) Anchors[T] {
	blind := map[*gorgonia.Node]lanes{}
	eachUse(cost, func(user *gorgonia.Node, operands gorgonia.Nodes, i int) {
		found := blind[user].of(user, operands, i)
		if others, used := blind[operands[i]]; used && others != found {
			found = lanes{}
		}
		blind[operands[i]] = found
	})
	anchors, to := Anchors[T]{}, 0
	for i, param := range params {
		from := to
		if to += ops.Size(param.Shape()); blind[param].classes > 1 {
			anchors = append(anchors, anchor{i, from, to, blind[param]})
		}
	}
	return anchors
}

// of returns the lanes of operand i whose shift at most shifts the lanes l of n.
func (l lanes) of(n *gorgonia.Node, operands gorgonia.Nodes, i int) lanes {
	operand, axis := operands[i].Shape(), l.axisIn(n)
	switch name := ops.Operator(n); {
	case name == ops.Softmax:
		return lanes{n.Shape()[ops.Axis(n)], ops.Size(n.Shape()[ops.Axis(n)+1:])}
	case slices.Contains([]ops.Kind{ops.Reshape, ops.Add, ops.Sub, ops.Neg}, name),
		(name == ops.Mul || name == ops.Div && i == 0) && isLevel(operands[1-i], n, axis):
		if ops.Size(operand) == ops.Size(n.Shape()) {
			return l
		}
	case axis >= 0:
		if from := sourceAxis(n, operands, i, axis); from >= 0 && operand[from] == n.Shape()[axis] {
			return lanes{l.classes, l.inner / ops.Size(n.Shape()[axis+1:]) * ops.Size(operand[from+1:])}
		}
	}
	return lanes{}
}

// axisIn returns the axis of n that each lane lies within, or -1.
func (l lanes) axisIn(n *gorgonia.Node) int {
	for axis, length := range n.Shape() {
		if stride := ops.Size(n.Shape()[axis+1:]); l.classes > 1 && l.inner%stride == 0 && length*stride%(l.classes*l.inner) == 0 {
			return axis
		}
	}
	return -1
}

// isLevel reports whether a factor of product is the same all along the axis.
func isLevel(factor, product *gorgonia.Node, axis int) bool {
	if ops.KindOf(factor) != ops.Repeat || axis < 0 || !slices.Equal(factor.Shape(), product.Shape()) {
		return ops.Size(factor.Shape()) == 1
	}
	return ops.Axis(factor) == axis && ops.Size(ops.Operands(factor)[0].Shape())*factor.Shape()[axis] == ops.Size(factor.Shape())
}

// sourceAxis returns the axis of operand i that becomes the given one of n, if n
// applies one linear map at every index along it, and otherwise -1.
func sourceAxis(n *gorgonia.Node, operands gorgonia.Nodes, i, axis int) int {
	kind, rank := ops.KindOf(n), operands[i].Dims()
	switch {
	case kind == ops.Product && rank >= 2 && (n.Dims() == rank && operands[1-i].Dims() == rank || n.Dims() == 1 && i == 0):
		if axis != rank-2+i { // the rows come from the first operand, and the columns from the second
			return -1
		}
		if ops.Transposed(n, i) {
			return rank - 1 - i
		}
		return axis
	case rank != n.Dims():
	case kind == ops.Transpose:
		return ops.Axes(n)[axis]
	case kind == ops.Repeat || kind == ops.Slice || kind == ops.Concat || kind == ops.ByIndices && axis != ops.Axis(n):
		return axis
	}
	return -1
}

// Apply shifts each lane of x, the parameters end to end, so that its first class
// is 0. It leaves a lane in which any weight is as it was in before, and the parameters
// that are kept.
func (a Anchors[T]) Apply(x, before []T, kept func(param int) bool) {
	for _, p := range a {
		if kept(p.param) {
			continue
		}
		span := p.classes * p.inner
		for lane := range (p.to - p.from) / p.classes {
			first, moved := p.from+lane/p.inner*span+lane%p.inner, true
			for j := first; j < first+span && moved; j += p.inner {
				moved = x[j] != before[j]
			}
			for j, shift := first, x[first]; j < first+span && moved; j += p.inner {
				x[j] -= shift
			}
		}
	}
}
