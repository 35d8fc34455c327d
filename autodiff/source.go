package autodiff

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// source is the data behind one node, before its rows are known.
type source struct {
	node   *gorgonia.Node
	shape  tensor.Shape
	values any // row-major, or a *csr.Matrix if sparse
	sparse bool
}

// sourcesOf checks data and returns it in the graph's order. It leaves out data
// for any input of the graph that cost does not use.
func sourcesOf(cost *gorgonia.Node, params gorgonia.Nodes, data map[*gorgonia.Node]tensor.Tensor) ([]source, error) {
	trained := ops.SetOf(params)
	for node := range data {
		switch {
		case node == nil:
			return nil, errors.New("data was given for a nil node")
		case !node.IsVar():
			return nil, fmt.Errorf("data was given for %s, which is not an input node", ops.Name(node))
		case node.Graph() != cost.Graph():
			return nil, fmt.Errorf("data was given for %s, which is not in the cost's graph", ops.Name(node))
		case trained[node]:
			return nil, fmt.Errorf("data was given for %s, which is also a parameter; it can only be one of the two", ops.Name(node))
		}
	}
	var sources []source
	for _, node := range ops.Inputs(cost) {
		if all, given := data[node]; given {
			s, err := newSource(node, all)
			if err != nil {
				return nil, dataError(node, err)
			}
			sources = append(sources, s)
		}
	}
	if len(sources) == 0 && len(data) > 0 {
		return nil, errors.New("the cost uses none of the inputs that were given data")
	}
	return sources, nil
}

func newSource(node *gorgonia.Node, all tensor.Tensor) (source, error) {
	if compressed, sparse := all.(*tensor.CS); sparse {
		return newSparseSource(node, compressed)
	}
	if all == nil || reflect.ValueOf(all).IsZero() || all.Dtype().Type == nil || ops.Size(all.Shape()) == 0 {
		return source{}, errors.New("it is empty; at least one row is needed")
	}
	if all.Dtype() != node.Dtype() {
		return source{}, fmt.Errorf("it is %v but the node is %v; convert one of them", all.Dtype(), node.Dtype())
	}
	values, err := ops.Flat(all)
	s := source{node: node, shape: all.Shape().Clone(), values: values}
	if err == nil && len(s.readings()) == 0 {
		err = fmt.Errorf("its shape %v does not fit the node's %v; the two may differ only in the number of rows", s.shape, node.Shape())
	}
	return s, err
}

func dataError(node *gorgonia.Node, err error) error {
	return fmt.Errorf("the data for input %s: %w", ops.Name(node), err)
}

// reading is one way to find rows in a source. Its values are then an array of
// stack × outer × run × inner, which has stack·run rows of outer·inner values.
type reading struct {
	axis              int // of the node, or rowdata.Whole
	batch, rows       int // in the node and in the source
	outer, run, inner int
}

// readings lists the ways in which the source's shape fits its node's, the
// likeliest first.
func (s source) readings() []reading {
	if s.sparse {
		return []reading{s.sparseReading()}
	}
	var found []reading
	node, size := s.node.Shape(), ops.Size(s.shape)
	along := func(axis, run int, rowsFirst bool) {
		r := reading{axis: axis, batch: node[axis], outer: ops.Size(node[:axis]), run: run, inner: ops.Size(node[axis+1:])}
		if r.rows = size / (r.outer * r.inner); rowsFirst {
			r.outer, r.inner = 1, r.outer*r.inner
		}
		found = append(found, r)
	}
	stacked := sameButOnes(s.shape, node) || len(s.shape) > 0 && sameButOnes(s.shape[1:], node)
	for axis := range node {
		switch {
		case stacked && node[axis] > 1:
			along(axis, node[axis], false)
		case len(s.shape) == len(node) && slices.Equal(without(s.shape, axis), without(node, axis)):
			along(axis, s.shape[axis], false)
		}
	}
	for axis := 0; axis < len(node) && len(s.shape) > 0 && !sameButOnes(s.shape, node); axis++ {
		flatRows := axis == 0 && len(s.shape) == 2 && s.shape[1] == ops.Size(node[1:])
		if flatRows || (axis == 0 || node[axis] > 1) && sameButOnes(s.shape[1:], without(node, axis)) {
			along(axis, s.shape[0], true)
		}
	}
	// Rows of shape (L, d…) may lie end to end in a node of (B·L, d…), as ByIndices needs them.
	if !stacked && len(node) > 0 && len(s.shape) == len(node)+1 && slices.Equal(s.shape[2:], node[1:]) && s.shape[1] > 1 && node[0]%s.shape[1] == 0 {
		found = append(found, reading{batch: node[0] / s.shape[1], rows: s.shape[0], outer: 1, run: s.shape[0], inner: size / s.shape[0]})
	}
	if width := ops.Size(node); stacked {
		found = append(found, reading{axis: rowdata.Whole, batch: 1, rows: size / width, outer: 1, run: 1, inner: width})
	}
	return found
}

func without(shape tensor.Shape, axis int) tensor.Shape {
	return slices.Concat(shape[:axis], shape[axis+1:])
}

// sameButOnes reports whether two shapes differ only by axes of length 1.
func sameButOnes(a, b tensor.Shape) bool {
	squeeze := func(shape tensor.Shape) tensor.Shape {
		return slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
	}
	return slices.Equal(squeeze(a), squeeze(b))
}
