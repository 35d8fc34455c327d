package replay

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// This file has what a trainer does between two outer iterations: it hands the
// run's point to the nodes, and the loop's changes to the run.

// unsettled reports whether the iteration in progress is solving anything but
// the problem as it now stands.
func (t *Trainer[T]) unsettled() bool {
	return t.stale || t.weights.edited || t.sample.partial() || t.stream != nil && t.stream.Dirty()
}

// observe is the run's Observer.
func (t *Trainer[T]) observe(it catalyst.Iteration) bool {
	if t.meter.underWay = 0; !t.monitor.Started {
		t.report(it)
	}
	switch {
	case t.resumed:
		t.resumed = false
	case it.Index == 0 && slices.Equal(t.weights.x, t.weights.base): // or else it was projected
		t.result.Loss, t.result.GradNorm, t.scored = it.Loss, it.GradNorm, true
	case t.unsettled():
		t.waiting = &it
	default:
		t.publish(it)
	}
	return !t.monitor.Ended && t.err == nil
}

// publish puts an accepted point in the nodes.
func (t *Trainer[T]) publish(it catalyst.Iteration) {
	t.result.Iterations++
	t.meter.published()
	t.fail(t.weights.show())
	t.report(it)
}

func (t *Trainer[T]) report(it catalyst.Iteration) {
	t.scored = true
	if t.fail(t.monitor.Report(it, t.weights.shown)); t.monitor.Stall.After(it) {
		t.fail(task.CheckGradient(t.task, t.objective, t.rows))
	}
}

// refresh is the run's Refresh: between two outer iterations, it takes up all
// that has changed.
func (t *Trainer[T]) refresh(key uint64) bool {
	changed := t.restock(key)
	changed = t.objective.Refresh(key) || changed || t.stale
	t.stale = false
	if it := t.waiting; it != nil {
		t.waiting = nil
		t.weights.follow()
		var moved bool
		if it.Loss, moved = t.recheck(); !moved {
			it.Winner = catalyst.NoStep
		}
		if !t.monitor.Ended && t.err == nil {
			t.publish(*it)
		}
		return true
	}
	return t.weights.follow() || changed
}

// terms are the objective as the run sees it: the sample, with the trainer's Refresh.
type terms[T catalyst.Float] struct {
	*subset[T]
	refresh func(uint64) bool
}

func (t terms[T]) Refresh(key uint64) bool { return t.refresh(key) }

// whole are terms whose sample is always of every row.
type whole[T catalyst.Float] struct{ terms[T] }

func (w whole[T]) Unwrap() catalyst.Objective[T] { return w.Objective }
