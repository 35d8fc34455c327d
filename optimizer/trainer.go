package optimizer

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A trainer runs catalyst.Minimize a slice at a time, one for each Step. The run
// is a coroutine that pauses when the Step's quota is spent. When it ends, as on
// convergence, the trainer sleeps, with no goroutine, until something changes.
type trainer[T catalyst.Float] struct {
	problem
	settings catalyst.Settings[T]
	monitor  *monitor[T]

	objective *autodiff.Objective[T]
	rows      inputData // behind the objective
	stream    *stream   // nil if the data is known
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
	t := &trainer[T]{problem: p}
	t.result.Loss, t.result.GradNorm, t.result.Status = math.NaN(), math.NaN(), catalyst.BudgetSpent
	return t
}

// adopt starts training on other data, from the weights in the nodes.
func (t *trainer[T]) adopt(data inputData, stream *stream) error {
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
	t.objective, t.rows, t.stream, t.sample = objective, data, stream, newSubset(objective)
	t.result.Evaluator, t.result.EvaluatorReason = objective.Evaluator()
	t.weights = newWeights(objective.Weights())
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
	edited, err := t.weights.read(t.objective)
	if err != nil {
		return err
	}
	if t.awake = t.awake || edited; !t.awake {
		if t.awake, err = t.restock(); err != nil || !t.awake {
			return err
		}
	}
	start := time.Now()
	t.meter.grant(t.result.Iterations == 0)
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
	err, t.err = t.err, nil
	return err
}

// restock hands the stream's data set to the objective if it has changed.
func (t *trainer[T]) restock() (bool, error) {
	if t.stream == nil || !t.stream.window.infer() {
		return false, nil
	}
	t.rows = t.stream.data(t.stream.window.members)
	return true, t.objective.SetData(t.rows)
}

// minimize is the coroutine: one run of the solver.
func (t *trainer[T]) minimize() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	settings := t.settings
	settings.MaxPasses, settings.Seed = math.Inf(1), settings.Seed+t.runs<<32
	settings.Observer = t.observe
	settings.Tick = func(rows float64) {
		if t.spend(rows, 0); t.ended || t.err != nil {
			cancel()
		}
	}
	t.runs++
	t.result.Status = catalyst.BudgetSpent
	if t.waiting == nil {
		t.weights.rewind()
	}
	var objective catalyst.Objective[T] = whole[T]{t.objective, t.refresh}
	if t.samples() {
		objective = sampled[T]{t.sample, t.refresh}
	}
	outcome, err := catalyst.Minimize(ctx, objective, t.weights.x, settings)
	if ctx.Err() == nil {
		t.fail(err)
	}
	t.conclude(outcome)
}

// samples reports whether the run may work on part of the data while it is young.
// The paper's methods are left to the letter.
func (t *trainer[T]) samples() bool {
	s := &t.settings
	return s.Schedule == catalyst.Auto && s.Scheme == catalyst.Adaptive && s.Method == catalyst.SVRG && s.Inner == nil
}

// conclude decides what follows a run: another, sleep, or the end.
func (t *trainer[T]) conclude(outcome catalyst.Result) {
	switch {
	case t.ended:
		t.awake = false
		t.weights.rewind()
		t.monitor.stopper.restore(t.weights.x, &t.result)
		t.fail(t.weights.show(t.objective))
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
	passes := t.result.Passes + rows/float64(t.objective.Len())
	if t.settings.MaxPasses > 0 && passes > t.settings.MaxPasses {
		t.ended = true
		return
	}
	for t.meter.credit+allowance <= 0 {
		t.run.pause()
	}
	t.result.Passes = passes
	t.meter.charge(rows)
}

// unsettled reports whether the iteration in progress is solving anything but
// the problem as it now stands.
func (t *trainer[T]) unsettled() bool {
	return t.stale || t.weights.edited || t.sample.partial() || t.stream != nil && t.stream.window.dirty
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
	t.result.Iterations++
	t.fail(t.weights.show(t.objective))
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
	_, err := t.restock()
	t.fail(err)
	changed := t.objective.Refresh(key)
	t.stale = false
	if t.samples() {
		changed = t.sample.draw(t.meter.sampleSize(), key) || changed
	}
	if it := t.waiting; it != nil {
		t.waiting = nil
		t.weights.follow()
		t.fail(t.check(it))
		t.publish(*it)
		return true
	}
	return t.weights.follow() || changed
}

// check tests a point that was found for other rows, constants or weights than
// the present ones. It halves the move until the loss stops falling, and takes
// it back altogether unless it beats the weights in the nodes.
func (t *trainer[T]) check(it *catalyst.Iteration) error {
	w := &t.weights
	rows := count(nil, t.sample.Len())
	from, trial := slices.Clone(w.shown), slices.Clone(w.x)
	copy(w.x, from)
	start, err := t.loss(from, rows)
	best := start
	for tries := 0; tries < 3 && err == nil; tries++ {
		var loss float64
		if loss, err = t.loss(trial, rows); loss < best {
			best = loss
			copy(w.x, trial)
		} else if best < start {
			break
		}
		for j := range trial {
			trial[j] = (trial[j] + from[j]) / 2
		}
	}
	if it.Loss = best; best == start {
		it.Winner = catalyst.NoStep
	}
	return err
}

func (t *trainer[T]) loss(x []T, rows []int) (float64, error) {
	var sum float64
	for chunk := range slices.Chunk(rows, 4*int(t.meter.batch)) {
		t.spend(float64(len(chunk))/2, 4*t.meter.quota)
		loss, err := t.sample.Eval(nil, x, chunk)
		if err != nil {
			return math.NaN(), err
		}
		sum += loss * float64(len(chunk))
	}
	return sum / float64(len(rows)), nil
}

// whole and sampled are the objective as the run sees it, with the trainer's Refresh.
type (
	whole[T catalyst.Float] struct {
		*autodiff.Objective[T]
		refresh func(uint64) bool
	}
	sampled[T catalyst.Float] struct {
		*subset[T]
		refresh func(uint64) bool
	}
)

func (w whole[T]) Refresh(key uint64) bool   { return w.refresh(key) }
func (s sampled[T]) Refresh(key uint64) bool { return s.refresh(key) }
