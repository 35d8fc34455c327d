package optimizer

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A problem is what Fit is given, or Step finds, with the options.
type problem struct {
	*config
	cost   *gorgonia.Node
	params gorgonia.Nodes
}

func newObjective[T catalyst.Float](p problem, data inputData) (*autodiff.Objective[T], error) {
	return autodiff.New[T](p.cost, p.params, autodiff.Config{Data: data, Tape: p.tape})
}

func onTape[T catalyst.Float](objective *autodiff.Objective[T]) bool {
	name, _ := objective.Evaluator()
	return name == "tape"
}

// checkGradient looks for a wrong gradient behind a stall. Only the tape uses
// Gorgonia's gradients.
func checkGradient[T catalyst.Float](p problem, objective *autodiff.Objective[T], data inputData) error {
	if !onTape(objective) {
		return nil
	}
	err := autodiff.CheckGradient(p.cost, p.params, autodiff.Config{Data: data, Tape: true})
	if _, wrong := errors.AsType[*autodiff.GradientError](err); wrong {
		return fmt.Errorf("training has stalled: %w", err)
	}
	return nil
}
