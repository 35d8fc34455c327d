package optimizer

import (
	"cmp"
	"context"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/checkpoint"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/task"
)

// Fit trains params to lower cost, with no loop of the caller's, and leaves the
// best point in the parameter nodes. The data is that of [WithData], or else
// the values now bound to the inputs. gorgonia.Grad need not have been called.
// A BatchNorm in training mode is left with the running statistics of the data.
//
// When ctx ends, Fit returns the best point's result and ctx's error.
func (s *Solver) Fit(ctx context.Context, cost *gorgonia.Node, params gorgonia.Nodes) (Result, error) {
	result, err := task.Unscored(catalyst.Failed), s.config.err
	t := task.Task{Options: &s.config.Options, Cost: cost, Params: params}
	switch {
	case err != nil:
	case cost != nil && cost.IsScalar() && cost.Dtype() == tensor.Float32:
		result, err = fit[float32](ctx, t)
	default: // which names what is wrong with any other type
		result, err = fit[float64](ctx, t)
	}
	s.result = Result(result)
	return s.result, s.note(err)
}

func fit[T catalyst.Float](ctx context.Context, t task.Task) (task.Result, error) {
	objective, err := task.NewObjective[T](t, autodiff.Config{Data: t.Data, Tape: t.Tape})
	if err != nil {
		return task.Unscored(catalyst.Failed), err
	}
	settings, err := task.NewSettings[T](t, objective.Blocks())
	if err != nil {
		return task.Unscored(catalyst.Failed), err
	}
	monitor, err := task.NewMonitor[T](t)
	if err != nil {
		return task.Unscored(catalyst.Failed), err
	}
	overrides := hook.OverridesOf(&settings.Settings)
	overrides.Watched, overrides.Unobserved = len(t.Validation) > 0, len(t.Validation) == 0 && t.Observer == nil
	var saver checkpoint.File
	if t.Checkpoint != "" {
		if saver, settings.Resume, err = checkpoint.Open(t.Checkpoint, checkpoint.Identify(t.Cost, t.Params, t.Data, t.Validation), monitor.Persist); err != nil {
			return task.Unscored(catalyst.Failed), err
		}
		settings.Save, monitor.Repeating = saver.Capture, settings.Resume != nil
		overrides.Pause = func(state func() []byte) error { return cmp.Or(saver.Capture(state), saver.Commit()) }
	}

	x := objective.InitialWeights()
	shown := objective.InitialWeights()
	show := func() error {
		copy(shown, x)
		settings.Anchor(objective, shown)
		return objective.WriteWeights(shown)
	}
	var failure error // of a callback
	settings.Observer = func(it catalyst.Iteration) (more bool) {
		if failure = show(); failure == nil {
			more, failure = monitor.Observe(it, x)
		}
		if failure == nil && monitor.Stall.After(it) {
			failure = task.CheckGradient(t, objective, t.Data)
		}
		failure = cmp.Or(failure, saver.Commit())
		return more && failure == nil
	}
	result := &monitor.Result
	result.Result, err = catalyst.Minimize(ctx, objective, x, settings.Settings)
	result.Evaluator, result.EvaluatorReason = objective.Evaluator()
	if !monitor.Started {
		result.Loss, result.GradNorm = math.NaN(), math.NaN()
		return *result, cmp.Or(failure, saver.Blame(err))
	}
	failure = cmp.Or(failure, monitor.Conclude(x), show(), saver.Flush(), hook.ShortcutsOf[T](objective).SetStatistics(x))
	if failure == nil && result.Status == catalyst.PrecisionLimit {
		failure = task.CheckGradient(t, objective, t.Data)
	}
	if failure != nil {
		result.Status = catalyst.Failed
	}
	return *result, cmp.Or(failure, err)
}
