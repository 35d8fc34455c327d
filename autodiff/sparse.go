package autodiff

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

// newSparseSource checks the sparse rows behind a node.
func newSparseSource(node *gorgonia.Node, all *tensor.CS) (s source, err error) {
	s = source{node: node, sparse: true}
	switch node.Dtype() {
	case tensor.Float32:
		s.values, err = cstensor.Rows[float32](all)
	case tensor.Float64:
		s.values, err = cstensor.Rows[float64](all)
	default:
		err = fmt.Errorf("it is sparse, which takes a float32 or float64 node, not %v", node.Dtype())
	}
	if err != nil {
		return s, err
	}
	switch s.shape = all.Shape().Clone(); {
	case s.shape[0] == 0:
		return s, errors.New("it is empty; at least one row is needed")
	case len(node.Shape()) != 2 || node.Shape()[1] != s.shape[1]:
		return s, fmt.Errorf("it is sparse with the shape %v, so the node must be a matrix of %d columns, not %v", s.shape, s.shape[1], node.Shape())
	}
	return s, nil
}

// sparseReading is the one way to find rows in a sparse source.
func (s source) sparseReading() reading {
	return reading{batch: s.node.Shape()[0], rows: s.shape[0], outer: 1, run: s.shape[0], inner: s.shape[1]}
}
