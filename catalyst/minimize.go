package catalyst

import (
	"cmp"
	"context"
	"errors"
	"time"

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
	r, err := newRun(ctx, objective, x, &settings)
	if err != nil {
		return Result{}, err
	}
	scheme, err := newScheme(r, objective, &settings)
	if err != nil {
		return Result{}, err
	}
	if settings.Resume != nil {
		if err := r.Restore(scheme, settings.traits(r.Layout), settings.Resume); err != nil {
			return Result{}, err
		}
	}
	if detach := hook.OverridesOf(&settings).Detach; detach != nil {
		detach(r, scheme)
		return Result{Status: Running}, nil
	}
	status, err := iterate(r, scheme, &settings)
	if err != nil {
		status, err = outcome(ctx, err)
	}
	return Result{
		Loss: r.Best.Loss, GradNorm: r.Best.GradNorm,
		Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(), Iterations: max(r.Index, 0), Status: status,
	}, err
}

// iterate runs outer iterations until the observer, the tolerance or an error ends them.
func iterate[T Float](r *engine.Run[T], scheme engine.Scheme, s *Settings[T]) (Status, error) {
	state := func() []byte { return r.Save(scheme, s.traits(r.Layout)) }
	if s.Resume == nil {
		if _, err := r.Iterate(scheme); err != nil {
			return Failed, err
		}
	}
	for winner := engine.NoStep; ; {
		more, err := s.report(&r.Meter, state, Iteration{
			Index: r.Index, Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(),
			Loss: r.Best.Loss, GradNorm: r.Best.GradNorm, Kappa: scheme.Kappa(), Winner: Winner(winner),
		})
		if err != nil || !more {
			return Stopped, err
		}
		if r.Converged(s.Tolerance) {
			return Converged, nil
		}
		if winner, err = r.Iterate(scheme); err != nil {
			return Failed, err
		}
	}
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
