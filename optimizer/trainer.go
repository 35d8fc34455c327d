package optimizer

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/loop"
)

// A trainer runs catalyst.Minimize a slice at a time, one for each Step. The run
// is a coroutine that pauses when the Step's quota is spent. When it ends, as on
// convergence, the trainer sleeps, with no goroutine, until something changes.
type trainer[T catalyst.Float] struct {
	problem
	settings catalyst.Settings[T]
	monitor  *monitor[T]

	objective *autodiff.Objective[T]
	rows      inputData    // behind the objective
	stream    *loop.Stream // nil if the data is known
	sample    *subset[T]
	meter     meter

	run   *coroutine
	runs  uint64
	awake bool
	ended bool // for good: by the budget, the observer or early stopping

	weights weights[T]
	stale   bool                // constants changed since the last Refresh
	waiting *catalyst.Iteration // whose point is to be checked before it is shown

	result Result
	err    error // for this Step to return
}

func newTrainer[T catalyst.Float](p problem) *trainer[T] {
	return &trainer[T]{problem: p, result: unscored(catalyst.Running)}
}

// adopt starts training on other data, from the weights in the nodes.
func (t *trainer[T]) adopt(data inputData, stream *loop.Stream) error {
	objective, err := newObjective[T](t.problem, data)
	if err != nil {
		return err
	}
	if t.monitor == nil {
		if t.settings, err = newSettings[T](t.problem); err != nil {
			return err
		}
		if t.monitor, err = newMonitor[T](t.problem); err != nil {
			t.monitor = nil
			return err
		}
	}
	t.objective, t.rows, t.stream, t.sample = objective, data, stream, newSubset(objective, stream != nil)
	t.result.Evaluator, t.result.EvaluatorReason = objective.Evaluator()
	t.weights = newWeights(objective, &t.settings)
	t.meter = newMeter(objective, data)
	t.startOver()
	return nil
}

// startOver drops the run in progress, whose data no longer counts.
func (t *trainer[T]) startOver() {
	t.halt()
	t.meter.spent, t.awake = 0, true
}

func (t *trainer[T]) halt() {
	if t.run != nil {
		t.run.stop()
	}
	t.run, t.waiting = nil, nil
}

func (t *trainer[T]) constantsChanged() { t.stale, t.awake = true, true }

// advance does one Step's work.
func (t *trainer[T]) advance() error {
	if t.ended {
		return nil
	}
	edited, bounded, err := t.weights.read()
	if err != nil {
		return err
	}
	if bounded {
		t.halt()
	}
	if t.awake = t.awake || edited || bounded; !t.awake {
		t.awake = t.stream != nil && t.stream.Update()
	}
	if t.awake && (t.meter.grant() || edited) {
		t.work()
	}
	if !t.ended {
		t.fail(t.weights.probeClips())
	}
	err, t.err = t.err, nil
	return err
}

// work spends the quota, on as many runs as that takes.
func (t *trainer[T]) work() {
	start := time.Now()
	for t.awake && t.err == nil && t.meter.credit > 0 {
		if t.run == nil {
			t.run = newCoroutine(t.minimize)
		}
		if t.run.resume() {
			break
		}
		t.run = nil
	}
	t.result.Seconds += time.Since(start).Seconds()
}

// size returns the number of rows in the whole data set.
func (t *trainer[T]) size() int {
	if t.stream != nil {
		return len(t.stream.Members())
	}
	return t.objective.Len()
}

// restock chooses the rows of the next outer iteration, and reports whether the
// sample changed. Of a stream, the objective is given those rows alone.
func (t *trainer[T]) restock(key uint64) bool {
	if t.stream != nil {
		t.stream.Update()
	}
	drawn := t.samples() && t.sample.draw(t.size(), t.meter.sampleSize(), key)
	if t.stream != nil && (drawn || t.stream.Stale) {
		t.rows = t.stream.Data(t.sample.of(t.stream.Members()))
		t.fail(t.objective.SetData(t.rows))
	}
	return drawn
}

// minimize is the coroutine: one run of the solver.
func (t *trainer[T]) minimize() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	settings := t.settings
	settings.MaxPasses, settings.Seed = math.Inf(1), settings.Seed+t.runs<<32
	settings.Observer = t.observe
	if settings.Penalties == nil {
		settings.Penalties = t.weights.boxes()
	}
	hook.OverridesOf(&settings).OnWork = func(rows float64) {
		if t.spend(rows, 0); t.ended || t.err != nil {
			cancel()
		}
	}
	t.runs++
	t.result.Status = catalyst.Running
	if t.waiting == nil {
		t.weights.rewind()
	}
	var objective catalyst.Objective[T] = newWhole(t.objective, t.refresh)
	if t.samples() {
		objective = newSampled(t.sample, t.refresh)
	}
	outcome, err := catalyst.Minimize(ctx, objective, t.weights.x, settings)
	if ctx.Err() == nil {
		t.fail(err)
	}
	t.conclude(outcome)
}

// samples reports whether the run may work on part of the data while it is young.
func (t *trainer[T]) samples() bool { return isDefault(&t.settings) }

// conclude decides what follows a run: another, sleep, or the end.
func (t *trainer[T]) conclude(outcome catalyst.Result) {
	switch {
	case t.ended:
		t.awake = false
		t.weights.rewind()
		t.monitor.stopper.restore(t.weights.x, &t.result)
		t.fail(t.weights.show())
	case t.err != nil:
		t.awake, t.waiting, t.result.Status = false, nil, catalyst.Failed
	case t.waiting == nil && !t.unsettled():
		t.awake, t.result.Status = false, outcome.Status
		t.result.Loss, t.result.GradNorm = outcome.Loss, outcome.GradNorm
		t.meter.credit = min(t.meter.credit, 0)
	}
	if outcome.Status == catalyst.PrecisionLimit && t.monitor.stall.first() {
		t.fail(checkGradient(t.problem, t.objective, t.rows))
	}
}

func (t *trainer[T]) fail(err error) { t.err = cmp.Or(t.err, err) }

// spend counts rows of work, and pauses while the debt is above the allowance.
func (t *trainer[T]) spend(rows, allowance float64) {
	passes := t.result.Passes + rows/float64(t.size())
	if t.settings.MaxPasses > 0 && passes > t.settings.MaxPasses {
		t.ended, t.result.Status = true, catalyst.BudgetSpent
		return
	}
	if t.result.Iterations == 0 && t.stream == nil {
		allowance += headStart * t.meter.batch
	}
	for t.meter.credit+allowance <= 0 {
		t.run.pause()
	}
	t.result.Passes = passes
	t.meter.charge(rows)
}
