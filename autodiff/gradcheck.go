package autodiff

import (
	"fmt"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
)

// GradientError reports an op whose gradient in Gorgonia is not the derivative
// of the values that it computes.
type GradientError struct {
	// Node is where the graph applies the op.
	Node *gorgonia.Node

	// Symbolic and Numeric are the op's slope along one direction, by its
	// gradient and by central differences.
	Symbolic, Numeric float64
}

func (e *GradientError) Error() string {
	return fmt.Sprintf("Gorgonia's gradient of op %v at node %s is wrong: it gives a slope of %.4g where finite differences give %.4g; "+
		"write that part with other ops, or mend the op's SymDiff", e.Node.Op(), ops.Name(e.Node), e.Symbolic, e.Numeric)
}

// CheckGradient tests each op between params and cost on its own against finite
// differences, near the values that the op gets from the present weights on one
// batch. It finds errors of about 1% and more. For the first wrong op it returns
// an error that wraps a [*GradientError]. Dropout is not tested, since this
// package uses its own. Nothing in the graph changes.
func CheckGradient(cost *gorgonia.Node, params gorgonia.Nodes, config Config) error {
	if err := analysis.Vet(cost, params); err != nil {
		return prefix(err)
	}
	if cost.Dtype() == gorgonia.Float32 {
		return prefix(checkGradient[float32](cost, params, config))
	}
	return prefix(checkGradient[float64](cost, params, config))
}

func checkGradient[T catalyst.Float](cost *gorgonia.Node, params gorgonia.Nodes, config Config) error {
	candidates, err := candidatesOf[T](cost, params, config)
	if err != nil {
		return err
	}
	o := candidates[0]
	evaluator, err := tape.New[T](o.problem)
	if err != nil {
		return err
	}
	mismatch, err := evaluator.CheckOps(o.start, o.probeRows(rand.New(rand.NewPCG(3, 3)), o.problem.Data.Batch))
	if mismatch != nil {
		return (*GradientError)(mismatch)
	}
	return err
}
