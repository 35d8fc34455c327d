// Package replay is the mode of Step that evaluates the graph again, on the rows that
// the loop has fed: it runs catalyst.Minimize, a slice of the work at each Step.
package replay

import (
	"cmp"
	"context"
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// A Trainer works on one objective. When its run ends, as on convergence, it
// sleeps until something changes.
type Trainer[T catalyst.Float] struct {
	task     task.Task
	settings *task.Settings[T]
	monitor  *task.Monitor[T]
	result   *task.Result // the monitor's

	objective *autodiff.Objective[T]
	rows      task.Data    // behind the objective
	stream    *loop.Stream // nil if the data is known
	sample    *subset[T]
	meter     meter

	run     *solve.Course[T]
	runs    uint64 // varies the seed
	resume  []byte // the state for the next run to start from
	resumed bool   // and its point is yet to be reported
	awake   bool

	weights weights[T]
	scored  bool                // the result's Loss is that of the weights in the nodes, on the latest data
	stale   bool                // the objective changed since the last Refresh
	waiting *catalyst.Iteration // whose point is to be checked before it is shown
	err     error               // for this Step to return
}

// New returns a trainer that starts from the weights in the nodes. The objective is
// on rows, which are those of the stream unless that is nil.
func New[T catalyst.Float](t task.Task, settings *task.Settings[T], monitor *task.Monitor[T], edits *loop.Edits[T],
	objective *autodiff.Objective[T], rows task.Data, stream *loop.Stream,
) *Trainer[T] {
	return &Trainer[T]{
		task: t, settings: settings, monitor: monitor, result: &monitor.Result, objective: objective, rows: rows, stream: stream,
		sample: newSubset(objective, stream != nil), weights: newWeights(t, objective, settings, edits), meter: newMeter(objective, rows),
		runs: uint64(monitor.Result.Iterations), awake: true,
	}
}

// StartOver drops the run in progress, whose data no longer counts.
func (t *Trainer[T]) StartOver() { t.run, t.waiting, t.meter.spent, t.awake = nil, nil, 0, true }

// ConstantsChanged says that an input outside the data has another value.
func (t *Trainer[T]) ConstantsChanged() { t.stale, t.awake, t.scored = true, true, false }

// Rewrite replaces the rows of WithData, from the next outer iteration on.
func (t *Trainer[T]) Rewrite(rows task.Data) {
	t.rows = rows
	t.ConstantsChanged()
	t.fail(task.SetData(t.task, t.objective, rows))
}

// Scored reports whether the result's Loss is that of the nodes' weights, on the data
// as it now stands or on a sample of it.
func (t *Trainer[T]) Scored() bool { return t.scored }

// Current reports whether it is so on all the data.
func (t *Trainer[T]) Current() bool {
	return t.scored && !t.sample.partial()
}

// Advance does one Step's work, and reports whether it wrote to the nodes.
func (t *Trainer[T]) Advance() (wrote bool, err error) {
	edited, bounded := t.weights.read()
	if t.scored = t.scored && !edited; bounded {
		t.run, t.waiting = nil, nil
	}
	if t.awake = t.awake || edited || bounded; !t.awake {
		t.awake = t.stream != nil && t.stream.Update()
	}
	if t.awake && (t.meter.grant() || edited) {
		t.work()
	}
	t.fail(t.weights.probeClips())
	wrote, err, t.weights.written, t.err = t.weights.written, t.err, false, nil
	return wrote, err
}

// work spends the quota, on as many runs as that takes.
func (t *Trainer[T]) work() {
	for t.awake && t.err == nil && t.meter.due() {
		if t.run == nil {
			t.start()
			continue
		}
		status, err := t.run.Advance()
		if t.meter.charge(t.meter.update); catalyst.Status(status) != catalyst.Running {
			t.conclude(catalyst.Status(status), err)
		}
	}
}

// size returns the number of rows in the whole data set.
func (t *Trainer[T]) size() int {
	if t.stream != nil {
		return len(t.stream.Members())
	}
	return t.objective.Len()
}

// restock chooses the rows of the next outer iteration, and reports whether the
// sample changed. Of a stream, the objective is given those rows alone. Only the
// default schedule works on part of the data.
func (t *Trainer[T]) restock(key uint64) bool {
	if t.stream != nil {
		t.stream.Update()
	}
	drawn := t.settings.Plan.IsDefault() && t.sample.draw(t.size(), t.meter.sampleSize(), key)
	if t.stream != nil && (drawn || t.stream.Stale) {
		t.rows = t.stream.Data(t.sample.of(t.stream.Members()))
		t.fail(t.objective.SetData(t.rows))
	}
	return drawn
}

// start begins a run of the solver.
func (t *Trainer[T]) start() {
	settings := t.settings.Settings
	settings.MaxPasses, settings.Seed, settings.Observer = math.Inf(1), settings.Seed+t.runs<<32, t.observe
	settings.Workers = cmp.Or(settings.Workers, t.meter.workers)
	if settings.Penalties == nil {
		settings.Penalties = t.weights.boxes()
	}
	settings.Resume, t.resume = t.resume, nil
	t.runs, t.resumed, t.result.Status = t.runs+1, settings.Resume != nil, catalyst.Running
	run, err := t.newRun(settings)
	if t.waiting == nil {
		t.weights.rewind()
	}
	switch {
	case err == nil:
		t.run, t.result.Algorithm = run, run.Algorithm()
	case t.resumed:
		t.resumed = false
		t.result.AddNote("The saved run did not fit this one, which started afresh.")
	default:
		t.conclude(catalyst.Failed, err)
	}
}

// newRun returns one that works in pieces, and is charged to the trainer.
func (t *Trainer[T]) newRun(settings catalyst.Settings[T]) (*solve.Course[T], error) {
	plan, err := t.settings.PlanOf(settings)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	plan.Options.Piece, plan.Options.Watched = t.meter.piece(), t.settings.MaxPasses > 0 && t.settings.MaxPasses < shortBudget
	plan.Options.OnWork = func(rows float64) {
		if t.spend(rows); t.monitor.Ended || t.err != nil {
			cancel()
		}
	}
	if !plan.IsDefault() {
		return solve.Start(ctx, plan, whole[T]{terms[T]{t.sample, t.refresh}}, t.weights.x)
	}
	t.sample.batch = int(min(max(t.meter.grain, t.meter.update/2), t.meter.batch))
	return solve.Start(ctx, plan, terms[T]{t.sample, t.refresh}, t.weights.x)
}

// conclude decides what follows a run: another, sleep, or the end.
func (t *Trainer[T]) conclude(status catalyst.Status, err error) {
	if status != catalyst.Canceled {
		t.fail(err)
	}
	switch {
	case t.monitor.Ended:
		if t.awake = false; status == catalyst.Canceled && !t.unsettled() && kernel.Finite(t.run.Run.Best.Loss) { // by the budget
			t.publish(catalyst.Iteration{Loss: t.run.Run.Best.Loss, GradNorm: t.run.Run.Best.GradNorm, Winner: catalyst.ExtrapolatedStep})
		}
	case t.err != nil:
		t.awake, t.waiting, t.result.Status = false, nil, catalyst.Failed
	case t.waiting == nil && !t.unsettled():
		t.awake, t.result.Status, t.scored = false, status, true
		t.result.Loss, t.result.GradNorm = t.run.Run.Best.Loss, t.run.Run.Best.GradNorm
		t.meter.credit = min(t.meter.credit, 0)
	}
	if t.run = nil; status == catalyst.PrecisionLimit && t.monitor.Stall.First() {
		t.fail(task.CheckGradient(t.task, t.objective, t.rows))
	}
}

func (t *Trainer[T]) fail(err error) { t.err = cmp.Or(t.err, err) }

// spend counts rows of work.
func (t *Trainer[T]) spend(rows float64) {
	if t.monitor.Spend(rows/float64(t.size()), t.settings.MaxPasses) {
		t.meter.charge(max(rows, t.meter.grain))
	}
}

// RestIfDone keeps a restored trainer at rest if it was, and its loss is still the same.
func (t *Trainer[T]) RestIfDone() {
	r := t.result
	if r.Status == catalyst.PrecisionLimit || r.Status == catalyst.Converged && r.GradNorm <= t.settings.Tolerance {
		t.refresh(0)
		loss, err := t.sample.Eval(nil, t.weights.x, task.Count(t.sample.Len()))
		t.scored = err == nil && math.Abs(loss+t.settings.Plan.Penalties.Value(t.weights.x)-r.Loss) <= 64*kernel.Epsilon[T]()*math.Abs(r.Loss)
	}
	if t.awake = !t.scored; t.awake {
		r.Status, t.stale = catalyst.Running, true
	}
}

// Persist names what the trainer has learnt. The outer iteration under way is not
// saved, so the work that it had is done again at once after a restore.
func (t *Trainer[T]) Persist(c *wire.Codec) {
	state, runs, credit := t.resume, t.runs, t.meter.credit+t.meter.underWay
	if t.run != nil {
		state, runs = t.run.State(), runs-1
	}
	wire.Resized(c, &state)
	wire.Values(c, &runs)
	wire.Values(c, &credit, &t.meter.spent)
	for l := range t.weights.clips {
		t.weights.clips[l].Persist(c)
	}
	if c.Reading() && c.Require(kernel.Finite(credit) && t.meter.spent >= 0) {
		t.runs, t.meter.credit, t.meter.headStart, t.stale = runs, credit, 0, true
		if len(state) > 0 {
			t.resume = state
		}
	}
}
