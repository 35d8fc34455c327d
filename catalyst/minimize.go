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

// Minimize lowers the objective from x, and leaves the best point it accepted
// in x, whatever happens. A start outside a constraint is first projected onto
// it. When ctx ends, Minimize returns that point's result with the status
// [Canceled], and ctx's error.
func Minimize[T Float](ctx context.Context, objective Objective[T], x []T, settings Settings[T]) (Result, error) {
	settings.MaxPasses = cmp.Or(settings.MaxPasses, defaultPasses)
	if inspect := hook.OverridesOf(&settings).Inspect; inspect != nil {
		return Result{}, settings.inspect(objective.Blocks(), inspect)
	}
	r, err := newRun(ctx, objective, x, &settings)
	if err != nil {
		return Result{}, err
	}
	scheme, err := newScheme(r, objective, &settings)
	if err != nil {
		return Result{}, err
	}
	c := &course[T]{ctx: ctx, run: r, scheme: scheme, settings: &settings, resumed: settings.Resume != nil}
	c.state = func() []byte { return r.Save(scheme, settings.traits(r.Layout)) }
	if c.resumed {
		if err := r.Restore(scheme, settings.traits(r.Layout), settings.Resume); err != nil {
			return Result{}, err
		}
	}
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
		Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(), Iterations: max(r.Index, 0), Status: status,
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
	r, winner := c.run, engine.NoStep
	if !c.resumed {
		var err error
		if winner, err = r.Advance(c.scheme); err != nil {
			return outcome(c.ctx, err)
		} else if winner == engine.Unfinished {
			return Running, nil
		}
	}
	c.resumed = false
	more, err := c.settings.report(&r.Meter, c.state, Iteration{
		Index: r.Index, Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(),
		Loss: r.Best.Loss, GradNorm: r.Best.GradNorm, Kappa: c.scheme.Kappa(), Winner: Winner(winner),
	})
	switch {
	case err != nil:
		return Failed, err
	case !more:
		return Stopped, nil
	case r.Converged(c.settings.Tolerance):
		return Converged, nil
	}
	return Running, nil
}

// report calls Save and Observer, off the clock.
func (s *Settings[T]) report(meter *engine.Meter, state func() []byte, it Iteration) (more bool, err error) {
	defer meter.Skip(time.Now())
	if s.Save != nil {
		if err := s.Save(state); err != nil {
			return false, err
		}
	}
	return s.Observer == nil || s.Observer(it), nil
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
