package catalyst

import (
	"context"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
)

const defaultPasses = 300

// Minimize lowers the objective from x, and leaves the best point it found
// in x, whatever happens. A start outside a constraint is first projected onto
// it. When ctx ends, Minimize returns that point's result with the status
// [Canceled], and ctx's error; so as not to lose the steps under way, it may
// first evaluate their answer.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	return precision.Pick[func(context.Context, Objective[T], []T, Settings[T]) (Result, error)](minimizers)(ctx, objective, x, settings)
}

var minimizers = precision.Both{Single: minimize[float32], Double: minimize[float64]}

func minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	plan, err := planFor(objective, x, settings)
	if err != nil {
		return Result{}, err
	}
	result, err := solve.Minimize[Status](ctx, plan, objective, x)
	return Result(result), err
}

// Plan is settings that have passed [Settings.Check]. It has nothing to read; package
// optimizer runs it a piece at a time.
type Plan[T Float] solve.Sealed

// Check returns the error that [Minimize] would for these settings on parameters of
// that layout, with no need of an objective.
func (s Settings[T]) Check(blocks []Block) (Plan[T], error) {
	return precision.Pick[func(Settings[T], []Block) (Plan[T], error)](checkers)(s, blocks)
}

var checkers = precision.Both{Single: checkedPlan[float32], Double: checkedPlan[float64]}

func checkedPlan[T Float](s Settings[T], blocks []Block) (Plan[T], error) {
	if err := s.check(layout.New[T](blocks)); err != nil {
		return Plan[T]{}, fmt.Errorf("catalyst: %w", err)
	}
	return Plan[T](solve.Seal(newPlan(&s, layout.New[T](blocks)))), nil
}

func planFor[T Float](objective Objective[T], x []T, s Settings[T]) (*solve.Plan[T], error) {
	if err := checkProblem(objective, x); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	checked, err := checkedPlan(s, objective.Blocks())
	return solve.Unseal[T](solve.Sealed(checked)), err
}
