package task

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/progress"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/checkpoint"
)

// Fit trains a task to its end, and leaves the best point in the nodes.
func Fit[T catalyst.Float](ctx context.Context, t Task) (Result, error) {
	objective, err := NewObjective[T](t, autodiff.Config{Data: t.Data, Tape: t.Tape})
	if err != nil {
		return Unscored(catalyst.Failed), err
	}
	settings, err := NewSettings[T](t, objective.Blocks())
	if err != nil {
		return Unscored(catalyst.Failed), err
	}
	monitor, err := NewMonitor(t, settings)
	if err != nil {
		return Unscored(catalyst.Failed), err
	}
	if h := settings.Plan.Holdout; h != nil {
		if err := holdOut(t, h, settings.Seed); err != nil {
			return Unscored(catalyst.Failed), err
		}
	}
	file, saved, err := progress.Open(t.Checkpoint)
	if err != nil {
		return Unscored(catalyst.Failed), err
	}
	if t.Checkpoint != "" {
		if settings.Save != nil || settings.Resume != nil {
			return Unscored(catalyst.Failed), errors.New("both WithCheckpoint and WithSettings' Save or Resume are set; keep one")
		}
		settings.Save, settings.Resume = file.Save, saved
	}
	err = fit(ctx, t, objective, settings, monitor)
	if failure := file.Flush(); failure != nil {
		monitor.Result.Status, err = catalyst.Failed, failure
	}
	return monitor.Result, file.Blame(err)
}

func fit[T catalyst.Float](ctx context.Context, t Task, objective *autodiff.Objective[T], settings *Settings[T], monitor *Monitor[T]) (err error) {
	result := &monitor.Result
	result.Status = catalyst.Failed
	result.Evaluator, result.EvaluatorReason = objective.Evaluator()

	keeper := checkpoint.Keeper{Stopper: monitor.Persist, Save: settings.Save}
	if settings.Save != nil || settings.Resume != nil {
		keeper.Identity = checkpoint.Identify(t.Cost, t.Params, t.Data, t.Validation)
	}
	if monitor.Repeating = settings.Resume != nil; monitor.Repeating {
		if settings.Resume, err = keeper.Resume(settings.Resume); err != nil {
			return progress.Unfit{Cause: err}
		}
	}

	x, start, shown := objective.InitialWeights(), objective.InitialWeights(), objective.InitialWeights()
	anchors := analysis.NewAnchors[T](t.Cost, t.Params)
	show := func() error {
		copy(shown, x)
		settings.Anchor(anchors, shown, start)
		return objective.WriteWeights(shown)
	}
	var failure error // of a callback
	settings.Observer = func(it catalyst.Iteration) (more bool) {
		if failure = show(); failure == nil {
			more, failure = monitor.Observe(it, x)
		}
		if failure == nil && monitor.Stall.After(it) {
			failure = CheckGradient(t, objective, t.Data)
		}
		failure = cmp.Or(failure, keeper.Commit())
		return more && failure == nil
	}
	plan, err := settings.PlanOf(settings.Settings)
	if err != nil {
		return err
	}
	plan.Options.Watched, plan.Unobserved = monitor.stopper.heldOut != nil, monitor.stopper.heldOut == nil && t.Observer == nil
	if settings.Save != nil {
		plan.Save, plan.Pause = keeper.Capture, func(state func() []byte) error { return cmp.Or(keeper.Capture(state), keeper.Commit()) }
	}
	end, err := solve.Minimize[catalyst.Status](ctx, plan, objective, x)
	if result.Result = catalyst.Result(end); !monitor.Started {
		if result.Loss, result.GradNorm = math.NaN(), math.NaN(); err != nil && monitor.Repeating {
			err = progress.Unfit{Cause: err}
		}
		return cmp.Or(failure, err)
	}
	failure = cmp.Or(failure, monitor.Conclude(x), show(), engine.CapabilitiesOf(objective).SetStatistics(x))
	result.AddNote(memorised(t, plan, objective, x, result.Result))
	if result.Status == catalyst.BudgetSpent && result.Iterations == 0 && slices.Equal(x, start) {
		result.AddNote(unfinished(objective.BatchSize()))
	}
	if plan.Holdout != nil {
		result.ValidationLoss, result.WeightDecay = plan.Holdout.Lowest, cmp.Or(t.WeightDecay, plan.Holdout.Decay)
		if slices.Equal(x, start) && err == nil {
			result.AddNote("WithHoldout kept the starting weights, since no later ones did better on the held-out rows.")
		}
	}
	if failure == nil && result.Status == catalyst.PrecisionLimit {
		failure = CheckGradient(t, objective, t.Data)
	}
	if failure != nil {
		result.Status = catalyst.Failed
	}
	return cmp.Or(failure, err)
}
