package tape

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
)

// isSparseProduct reports whether n multiplies an input's sparse rows.
func isSparseProduct(n *gorgonia.Node, data *rowdata.Set) bool {
	return ops.KindOf(n) == ops.Product && slices.ContainsFunc(data.Inputs, func(in *rowdata.Input) bool { return in.Sparse && ops.Operands(n).Contains(in.Node) })
}

// copySparseProduct adds the counterpart of n, which multiplies in's rows into
// weights. It reads them where they lie, so no dense batch is built.
func (g *program[T]) copySparseProduct(n *gorgonia.Node, in *rowdata.Input, standIn, weights *gorgonia.Node) *gorgonia.Node {
	k := ops.Size(weights.Shape()) / in.Width
	op := mended[T]{
		Op: n.Op(), like: n,
		forward:  func(dst []T, from given[T]) { in.Values.(*csr.Matrix[T]).Multiply(dst, from.x, k, g.batch) },
		backward: func(dst []T, from given[T]) { in.Values.(*csr.Matrix[T]).AddOuter(dst, from.grad, k, g.batch) },
	}
	return g.private.apply(n, op, gorgonia.Nodes{weights, standIn})
}
