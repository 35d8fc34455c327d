package tape

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/csr"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

// CheckSparse returns an error unless every input with sparse rows is only ever
// multiplied, from the left, into something that is the same for all the rows.
func CheckSparse(cost *gorgonia.Node, data *rowdata.Set) error {
	order := Walk(cost)
	onData, index := dependents(order, data.Nodes()), Index(data.Nodes())
	for _, n := range order {
		for i, operand := range Operands(n) {
			if id, fed := index[operand]; !fed || !data.Inputs[id].Sparse {
				continue
			}
			if i > 0 || !slices.Contains([]string{"A × B", "A × b"}, n.Op().String()) || onData[Operands(n)[1]] {
				return fmt.Errorf("the data for input %s is sparse, so the input may only be the first operand of Mul, with weights as the second, "+
					"but node %s uses it in another way; apply that op to the data beforehand, or give dense data", Name(operand), Name(n))
			}
		}
	}
	return nil
}

// isSparseProduct reports whether n multiplies an input's sparse rows.
func isSparseProduct(n *gorgonia.Node, data *rowdata.Set) bool {
	return Kind(n) == "linAlgBinOp" && slices.ContainsFunc(data.Inputs, func(in *rowdata.Input) bool { return in.Sparse && Operands(n).Contains(in.Node) })
}

// copySparseProduct adds the counterpart of n, which multiplies in's rows into
// weights. It reads them where they lie, so no dense batch is built.
func (g *program[T]) copySparseProduct(n *gorgonia.Node, in *rowdata.Input, standIn, weights *gorgonia.Node) *gorgonia.Node {
	k := Size(weights.Shape()) / in.Width
	op := mended[T]{
		Op: n.Op(), like: n,
		forward:  func(dst, w []T) { in.Values.(*csr.Matrix[T]).Multiply(dst, w, k, g.batch) },
		backward: func(dst []T, from given[T]) { in.Values.(*csr.Matrix[T]).AddOuter(dst, from.grad, k, g.batch) },
	}
	return g.private.apply(n, op, gorgonia.Nodes{weights, standIn})
}
