package analysis

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// Vet returns an error unless cost is a scalar that can be trained in params.
func Vet(cost *gorgonia.Node, params gorgonia.Nodes) (err error) {
	defer ops.Rescue(&err)
	switch {
	case cost == nil:
		return errors.New("the cost is nil")
	case !cost.IsScalar():
		return fmt.Errorf("the cost %s has shape %v; reduce it to a scalar with Mean or Sum", ops.Name(cost), cost.Shape())
	case len(params) == 0:
		return errors.New("there are no parameters to train")
	}
	order := ops.Walk(cost)
	for _, n := range order {
		if ops.KindOf(n) == ops.Random {
			if err := vetNoise(n); err != nil {
				return err
			}
		}
	}
	used, trained, index := ops.SetOf(order), ops.SetOf(Differentiable(cost, params)), ops.Index(params)
	for i, p := range params {
		switch {
		case p == nil:
			return fmt.Errorf("parameter %d is nil", i)
		case !p.IsVar():
			return fmt.Errorf("parameter %s is not an input node; pass the nodes that hold the weights", ops.Name(p))
		case index[p] < i:
			return fmt.Errorf("parameter %s is listed twice; Gorgonia merges inputs of one name and shape, so give each its own name", ops.Name(p))
		case p.Dtype() != cost.Dtype():
			return fmt.Errorf("parameter %s is %v but the cost is %v; use one precision", ops.Name(p), p.Dtype(), cost.Dtype())
		case !used[p]:
			return fmt.Errorf("the cost does not depend on parameter %s; leave it out of the parameters", ops.Name(p))
		case !trained[p]:
			return fmt.Errorf("the cost depends on parameter %s only through ops with no gradient, such as %s; "+
				"use other ops, or leave it out of the parameters", ops.Name(p), ops.Name(firstBarrier(order, p)))
		}
	}
	return nil
}

// firstBarrier returns the first node of order that uses param's value but
// passes no gradient back to it, or else param.
func firstBarrier(order gorgonia.Nodes, param *gorgonia.Node) *gorgonia.Node {
	depends := Dependents(order, gorgonia.Nodes{param})
	for _, n := range order {
		if depends[n] && n != param && !slices.ContainsFunc(SmoothOperands(n), depends.Has) {
			return n
		}
	}
	return param
}

// CheckIndices returns an error for the first row of data that would make
// ByIndices, the embedding lookup, read outside its table.
func CheckIndices(cost *gorgonia.Node, data *rowdata.Set) error {
	index := ops.Index(data.Nodes())
	for _, n := range ops.OfKind(cost, ops.ByIndices) {
		table, source := ops.Operands(n)[0], ops.Operands(n)[1]
		for ops.KindOf(source) == ops.Reshape {
			source = ops.Operands(source)[0]
		}
		id, fed := index[source]
		if !fed {
			continue
		}
		in := data.Inputs[id]
		indices, _ := in.Values.([]int)
		limit := table.Shape()[ops.Axis(n)]
		if i := slices.IndexFunc(indices, func(index int) bool { return index < 0 || index >= limit }); i >= 0 {
			return fmt.Errorf("the data for input %s: row %d (counting from 0) has the index %d, but %s takes 0 to %d",
				ops.Name(source), i/in.Width, indices[i], ops.Name(table), limit-1)
		}
	}
	return nil
}

// MixesRows returns a node that, by its op alone, keeps cost from being a sum or
// mean over the rows of the data, or nil. It is either a BatchNorm in training
// mode or a curved function of a whole batch's total, such as the root in RMSE.
// Numbers alone can miss these where the rows' losses are nearly equal.
func MixesRows(cost *gorgonia.Node, params gorgonia.Nodes, data *rowdata.Set) *gorgonia.Node {
	order := ops.Walk(cost)
	onData, onParams := Dependents(order, data.Nodes()), Dependents(order, params)
	learned := func(n *gorgonia.Node) bool { return onData[n] && onParams[n] }
	// A single number is a batch's total, unless the graph takes the batch apart.
	totals := !slices.ContainsFunc(order, func(n *gorgonia.Node) bool {
		return onData[n] && ops.KindOf(n) == ops.Slice && ops.Operands(n)[0].Shape()[ops.Axis(n)] == data.Batch
	})
	for _, n := range order {
		if onData[n] && ops.UsesBatchStatistics(n) || totals && learned(n) && ops.Size(n.Shape()) == 1 && isCurved(n, learned) {
			return n
		}
	}
	return nil
}

// isCurved reports whether n is known not to be linear in its varying operands.
func isCurved(n *gorgonia.Node, varies func(*gorgonia.Node) bool) bool {
	operands := ops.Operands(n)
	return ops.IsElementwise(n) && !ops.Operator(n).IsLinear(varies(operands[0]), varies(operands[len(operands)-1]))
}

// HasDropout reports whether cost depends on a dropout that drops anything.
func HasDropout(cost *gorgonia.Node) bool {
	return slices.ContainsFunc(ops.Walk(cost), func(n *gorgonia.Node) bool { return ops.KindOf(n) == ops.Dropout && ops.DropoutRate(n) > 0 })
}

// HasCustomOp reports whether cost depends on an op that is not Gorgonia's own.
func HasCustomOp(cost *gorgonia.Node) bool {
	return slices.ContainsFunc(ops.OfKind(cost, ops.None), func(n *gorgonia.Node) bool { return n.Op() != nil })
}

// DropoutOff reports whether every dropout of cost is in evaluation mode, as a
// machine made with EvalMode leaves it.
func DropoutOff(cost *gorgonia.Node) bool {
	return !slices.ContainsFunc(ops.OfKind(cost, ops.Dropout), ops.IsTraining)
}

// CheckSparse returns an error unless every input with sparse rows is only ever
// multiplied, from the left, into something that is the same for all the rows.
func CheckSparse(cost *gorgonia.Node, data *rowdata.Set) error {
	order := ops.Walk(cost)
	onData, index := Dependents(order, data.Nodes()), ops.Index(data.Nodes())
	for _, n := range order {
		for i, operand := range ops.Operands(n) {
			if id, fed := index[operand]; !fed || !data.Inputs[id].Sparse {
				continue
			}
			if i > 0 || ops.FormOf(n) != ops.MatMul && ops.FormOf(n) != ops.MatVec || ops.Transposed(n, 0) || ops.Transposed(n, 1) || onData[ops.Operands(n)[1]] {
				return fmt.Errorf("the data for input %s is sparse, so the input may only be the first operand of Mul, with weights as the second, "+
					"but node %s uses it in another way; apply that op to the data beforehand, or give dense data", ops.Name(operand), ops.Name(n))
			}
		}
	}
	return nil
}
