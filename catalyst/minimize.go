package catalyst

import (
	"context"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
)

const defaultPasses = 300

// Minimize lowers the objective from x, and leaves the best point it found
// in x, whatever happens. A start outside a constraint is first projected onto
// it. When ctx ends, Minimize returns that point's result with the status
// [Canceled], and ctx's error; so as not to lose the steps under way, it may
// first evaluate their answer.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	plan, err := settings.planFor(objective, x)
	if err != nil {
		return Result{}, err
	}
	result, err := solve.Minimize[Status](ctx, plan, objective, x)
	return Result(result), err
}

// Plan is settings that have passed [Settings.Check]. It has nothing to read; package
// optimizer runs it a piece at a time.
type Plan[T Float] solve.Sealed[T]

// Check returns the error that [Minimize] would for these settings on parameters of
// that layout, with no need of an objective.
func (s Settings[T]) Check(blocks []Block) (Plan[T], error) {
	if err := s.check(layout.New[T](blocks)); err != nil {
		return Plan[T]{}, fmt.Errorf("catalyst: %w", err)
	}
	return Plan[T](solve.Seal(s.plan(layout.New[T](blocks)))), nil
}

func (s Settings[T]) planFor(objective Objective[T], x []T) (*solve.Plan[T], error) {
	if err := checkProblem(objective, x); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	checked, err := s.Check(objective.Blocks())
	return solve.Sealed[T](checked).Plan(), err
}
