package optimizer

import (
	"cmp"
	"context"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/checkpoint"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/schedule"
)

// Fit trains params to lower cost, with no loop of the caller's, and leaves the
// best point in the parameter nodes. The data is that of [WithData], or else
// the values now bound to the inputs. gorgonia.Grad need not have been called.
// A BatchNorm in training mode is left with the running statistics of the data.
//
// When ctx ends, Fit returns the best point's result and ctx's error.
func (s *Solver) Fit(ctx context.Context, cost *gorgonia.Node, params gorgonia.Nodes) (Result, error) {
	err := s.config.err
	switch {
	case err != nil:
		s.result = unscored(catalyst.Failed)
	case isSingle(cost):
		s.result, err = fit[float32](ctx, problem{s.config, cost, params})
	default:
		s.result, err = fit[float64](ctx, problem{s.config, cost, params})
	}
	return s.result, s.note(err)
}

func fit[T catalyst.Float](ctx context.Context, p problem) (Result, error) {
	objective, err := onRowsOrBatches[T](p, autodiff.Config{Data: p.data, Tape: p.tape})
	if err != nil {
		return unscored(catalyst.Failed), err
	}
	settings, err := newSettings[T](p)
	if err != nil {
		return unscored(catalyst.Failed), err
	}
	monitor, err := newMonitor[T](p)
	if err != nil {
		return unscored(catalyst.Failed), err
	}
	recipe := schedule.Default()
	recipe.Watched = len(p.validation) > 0
	hook.OverridesOf(&settings).Default = func(r *engine.Run[T]) engine.Scheme { return schedule.New(r, recipe) }
	var saver checkpoint.File
	if p.checkpoint != "" {
		if saver, settings.Resume, err = checkpoint.Open(p.checkpoint, checkpoint.Identify(p.cost, p.params, p.data, p.validation), monitor.stopper.persist); err != nil {
			return unscored(catalyst.Failed), err
		}
		settings.Save = saver.Capture
	}

	x := objective.InitialWeights()
	shown := objective.InitialWeights()
	show := func() error {
		copy(shown, x)
		anchor(objective, &settings, shown)
		return objective.WriteWeights(shown)
	}
	var failure error // of a callback
	settings.Observer = func(it catalyst.Iteration) (more bool) {
		if failure = show(); failure == nil {
			more, failure = monitor.observe(it, x)
		}
		if failure == nil && monitor.stall.after(it) {
			failure = checkGradient(p, objective, p.data)
		}
		failure = cmp.Or(failure, saver.Commit())
		return more && failure == nil
	}
	outcome, err := catalyst.Minimize(ctx, objective, x, settings)
	result := Result{Result: outcome}
	result.Evaluator, result.EvaluatorReason = objective.Evaluator()
	if !monitor.started {
		result.Loss, result.GradNorm = math.NaN(), math.NaN()
		return result, cmp.Or(failure, saver.Blame(err))
	}
	monitor.stopper.restore(x, &result)
	failure = cmp.Or(failure, show(), saver.Flush(), hook.ShortcutsOf[T](objective).SetStatistics(x))
	if failure == nil && result.Status == catalyst.PrecisionLimit {
		failure = checkGradient(p, objective, p.data)
	}
	if failure != nil {
		result.Status = catalyst.Failed
	}
	return result, cmp.Or(failure, err)
}
