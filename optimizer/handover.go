package optimizer

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
)

// This file has what a trainer does between two outer iterations: it hands the
// run's point to the nodes, and the loop's changes to the run.

// unsettled reports whether the iteration in progress is solving anything but
// the problem as it now stands.
func (t *trainer[T]) unsettled() bool {
	return t.stale || t.weights.edited || t.sample.partial() || t.stream != nil && t.stream.Dirty()
}

// observe is the run's Observer.
func (t *trainer[T]) observe(it catalyst.Iteration) bool {
	if !t.monitor.started {
		t.report(it)
	}
	switch {
	case it.Index == 0 && slices.Equal(t.weights.x, t.weights.base): // or else it was projected
	case t.unsettled():
		t.waiting = &it
	default:
		t.publish(it)
	}
	return !t.ended && t.err == nil
}

// publish puts an accepted point in the nodes.
func (t *trainer[T]) publish(it catalyst.Iteration) {
	if t.result.Iterations++; t.result.Iterations == 1 {
		t.meter.credit = max(t.meter.credit, 0) // the head start is no debt
	}
	t.fail(t.weights.show())
	t.report(it)
}

func (t *trainer[T]) report(it catalyst.Iteration) {
	it.Index, it.Passes, it.Seconds = t.result.Iterations, t.result.Passes, t.result.Seconds
	t.result.Loss, t.result.GradNorm = it.Loss, it.GradNorm
	more, err := t.monitor.observe(it, t.weights.shown)
	if t.fail(err); !more && err == nil {
		t.ended, t.result.Status = true, catalyst.Stopped
	}
	if t.monitor.stall.after(it) {
		t.fail(checkGradient(t.problem, t.objective, t.rows))
	}
}

// refresh is the run's Refresh: between two outer iterations, it takes up all
// that has changed.
func (t *trainer[T]) refresh(key uint64) bool {
	changed := t.restock(key)
	changed = t.objective.Refresh(key) || changed
	t.stale = false
	if it := t.waiting; it != nil {
		t.waiting = nil
		t.weights.follow()
		var moved bool
		if it.Loss, moved = t.recheck(); !moved {
			it.Winner = catalyst.NoStep
		}
		if !t.ended && t.err == nil {
			t.publish(*it)
		}
		return true
	}
	return t.weights.follow() || changed
}

// whole and sampled are the objective as the run sees it, with the trainer's Refresh.
type (
	whole[T catalyst.Float] struct {
		*autodiff.Objective[T]
		hook.Carrier[T]
		refresh func(uint64) bool
	}
	sampled[T catalyst.Float] struct {
		*subset[T]
		refresh func(uint64) bool
	}
)

func newWhole[T catalyst.Float](objective *autodiff.Objective[T], refresh func(uint64) bool) *whole[T] {
	w := &whole[T]{Objective: objective, refresh: refresh}
	w.Carrier = hook.Carry(w, hook.ShortcutsOf[T](objective))
	return w
}

func newSampled[T catalyst.Float](sample *subset[T], refresh func(uint64) bool) *sampled[T] {
	return &sampled[T]{subset: sample, refresh: refresh}
}

func (w *whole[T]) Refresh(key uint64) bool   { return w.refresh(key) }
func (s *sampled[T]) Refresh(key uint64) bool { return s.refresh(key) }
