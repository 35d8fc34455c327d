// Package solve takes a run from checked settings to its result. It chooses the algorithm,
// and the packages below it are the algorithms and what they share.
package solve

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
)

// A Plan is what checked settings come to.
type Plan[T kernel.Float] struct {
	Layout    layout.Layout[T]
	Penalties prox.Penalties[T]
	Options   engine.Options
	engine.Regularisation[T]
	// Traits are what a resumed run must share with the saved one.
	Traits []engine.Trait
	// Note names any setting that the algorithm ignores.
	Note string

	// Name and Scheme are those of the algorithm that the settings ask for. If they are
	// zero, one of [Algorithms] runs, with the Recipe.
	Name   string
	Scheme func(*engine.Run[T]) (engine.Scheme, error)
	Recipe schedule.Recipe

	// Pose returns the problem of a catalyst.Objective, but for its layout and its penalties.
	Pose func(objective engine.Terms[T]) engine.Problem[T]
	// Resume, Save and Observer are those of catalyst.Settings. Any may be nil.
	Resume   []byte
	Save     func(state func() []byte) error
	Observer func(Iteration) bool
	// Unobserved spares the observer the stretches of a subproblem, which cost an evaluation each.
	Unobserved bool
	// Pause, unless nil, is offered the state now and then within a subproblem.
	Pause func(state func() []byte) error
}

// IsDefault reports whether the table chooses the algorithm.
func (p *Plan[T]) IsDefault() bool { return p.Scheme == nil }

// Regularise gives the plan a regularisation, which a resumed run must share. Its
// holdout, if any, is that share of the rows.
func (p *Plan[T]) Regularise(r engine.Regularisation[T], share float64) {
	if p.Regularisation = r; r.Regularised() {
		penalty := &p.Traits[slices.IndexFunc(p.Traits, func(t engine.Trait) bool { return t.Name == engine.PenaltyTrait })]
		penalty.Value = fmt.Appendln(penalty.Value, r.Decay, share)
	}
}

// Sealed is a plan in a form that a public package can hand out.
type Sealed struct{ plan interface{ IsDefault() bool } }

// Seal returns p in that form.
func Seal[T kernel.Float](p *Plan[T]) Sealed { return Sealed{p} }

// Unseal undoes [Seal]. It returns nil for the zero Sealed.
func Unseal[T kernel.Float](s Sealed) *Plan[T] {
	p, _ := s.plan.(*Plan[T])
	return p
}

// NewRun returns a run of the plan from x, which has evaluated nothing yet.
func (p *Plan[T]) NewRun(ctx context.Context, objective engine.Terms[T], x []T) (*engine.Run[T], error) {
	if ctx == nil {
		return nil, errors.New("catalyst: the context is nil; pass context.Background()")
	}
	problem := p.Pose(objective)
	problem.Layout, problem.Penalties, problem.Regularisation = p.Layout, p.Penalties, p.Regularisation
	return engine.New(ctx, problem, x, p.Options)
}
