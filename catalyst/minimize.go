package catalyst

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/fourwd-catalyst/fourwd/internal/duality"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
)

const defaultPasses = 300

// Minimize lowers the objective from x, and leaves the best point it found
// in x, whatever happens. A start outside a constraint is first projected onto
// it. When ctx ends, Minimize returns that point's result with the status
// [Canceled], and ctx's error; so as not to lose the steps under way, it may
// first evaluate their answer.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	settings.MaxPasses = cmp.Or(settings.MaxPasses, defaultPasses)
	if inspect := hook.OverridesOf(&settings).Inspect; inspect != nil {
		return Result{}, settings.inspect(objective.Blocks(), inspect)
	}
	r, err := newRun(ctx, objective, x, &settings)
	if err != nil {
		return Result{}, err
	}
	var scheme engine.Scheme
	if settings.Resume == nil {
		scheme, err = newScheme(r, objective, &settings)
	} else {
		scheme, err = r.Restore(func() (engine.Scheme, error) { return newScheme(r, objective, &settings) }, settings.traits(r.Layout), settings.Resume)
	}
	if err != nil {
		return Result{}, err
	}
	c := &course[T]{ctx: ctx, run: r, scheme: scheme, settings: &settings, resumed: settings.Resume != nil}
	c.state = func() []byte { return r.Save(scheme, settings.traits(r.Layout)) }
	if detach := hook.OverridesOf(&settings).Detach; detach != nil {
		detach(hook.Detached[T]{Best: &r.Best, State: c.state, Advance: func() (int, error) {
			status, err := c.advance()
			return int(status), err
		}})
		return Result{Status: Running}, nil
	}
	status := Running
	for status == Running {
		status, err = c.advance()
	}
	result := Result{
		Loss: r.Best.Loss, GradNorm: r.Best.GradNorm,
		Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(), Iterations: r.Iterations(), Status: status,
	}
	if err == nil {
		result.DualityGap = duality.Gap(&r.Problem, &r.Best)
	}
	return result, err
}

// A course takes a run from its start to its end, a piece at a time.
type course[T Float] struct {
	ctx      context.Context
	run      *engine.Run[T]
	scheme   engine.Scheme
	settings *Settings[T]
	state    func() []byte // bound once, so that an iteration allocates nothing
	resumed  bool          // and the point that it resumed from is yet to be reported
}

// advance returns [Running] until the observer, the tolerance or an error ends the run.
func (c *course[T]) advance() (Status, error) {
	status, err := c.work()
	if status != Running && status != Failed {
		if failure := c.run.Conclude(c.scheme); failure != nil {
			return Failed, failure
		}
	}
	return status, err
}

func (c *course[T]) work() (Status, error) {
	overrides, resumed := hook.OverridesOf(c.settings), c.resumed
	winner, err := engine.Glimpsed, error(nil)
	if c.resumed = false; !resumed {
		winner, err = c.run.Advance(c.scheme)
	}
	switch watched := c.settings.Observer != nil && !overrides.Unobserved; {
	case err != nil:
		return outcome(c.ctx, err)
	case winner >= engine.NoStep:
		return c.report(Winner(winner))
	case winner == engine.Glimpsed && watched:
		if better, err := c.run.Glimpse(c.scheme); err != nil {
			return Failed, err
		} else if better {
			return c.report(ExtrapolatedStep)
		}
		return c.report(NoStep)
	case winner == engine.Glimpsed && (resumed || c.settings.Observer == nil):
		return c.report(NoStep)
	case winner != engine.Unfinished && overrides.Pause != nil:
		defer c.run.Meter.Skip(time.Now())
		if err := overrides.Pause(c.state); err != nil {
			return Failed, err
		}
	}
	return Running, nil
}

// report calls Save and Observer, off the clock.
func (c *course[T]) report(winner Winner) (Status, error) {
	r, s, more := c.run, c.settings, true
	it := Iteration{Index: r.Iterations(), Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(), Kappa: c.scheme.Kappa(), Winner: winner}
	defer r.Meter.Skip(time.Now())
	if s.Save != nil {
		if err := s.Save(c.state); err != nil {
			return Failed, err
		}
	}
	if s.Observer != nil {
		r.Show(func(loss, gradNorm float64) {
			it.Loss, it.GradNorm = loss, gradNorm
			more = s.Observer(it)
		})
	}
	switch {
	case !more:
		return Stopped, nil
	case r.Converged(s.Tolerance):
		return Converged, nil
	}
	return Running, nil
}

// outcome turns the error that ended a run into a status and the caller's error.
func outcome(ctx context.Context, err error) (Status, error) {
	switch {
	case errors.Is(err, engine.ErrBudgetSpent):
		return BudgetSpent, nil
	case errors.Is(err, engine.ErrPrecisionLimit):
		return PrecisionLimit, nil
	case errors.Is(err, engine.ErrCanceled):
		return Canceled, ctx.Err()
	}
	return Failed, err
}
