package optimizer

import (
	"errors"
	"fmt"
	"reflect"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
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

// isDefault reports whether s asks for the default schedule. The paper's methods
// and the baselines are left to the letter.
func isDefault[T catalyst.Float](s *catalyst.Settings[T]) bool {
	return s.Schedule == catalyst.Auto && s.Scheme == catalyst.Adaptive && s.Method == catalyst.SVRG && s.Inner == nil
}

// anchor readies x for the user's own machine, whose softmax overflows on the
// logits of a close fit. A penalty would notice the change, so its block is left.
func anchor[T catalyst.Float](objective *autodiff.Objective[T], s *catalyst.Settings[T], x []T) {
	if isDefault(s) {
		hook.ShortcutsOf[T](objective).Anchor(x, func(l int) bool { return l >= len(s.Penalties) || reflect.ValueOf(s.Penalties[l]).IsZero() })
	}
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
	if wrong, found := errors.AsType[*autodiff.GradientError](err); found && !tape.Mends(wrong.Node) {
		return fmt.Errorf("training has stalled: %w", err)
	}
	return nil
}
