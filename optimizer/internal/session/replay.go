package session

import (
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/replay"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// firstWait is the Steps before replay is tried again after its first failure.
const firstWait = 64

const atRandom = "the loop feeds its rows at random, not in epochs"

// A retreat is the latest fall from replay to the online mode.
type retreat struct {
	reason      string
	wait, until int  // Steps; the wait doubles each time
	rebuilt     bool // the picture has been drawn again since it last agreed with a run
}

// beginReplay draws the picture, and makes a trainer unless replay would not pay.
func (s *session[T]) beginReplay() error {
	g := &s.graph
	need := s.need()
	if need == "" && g.feed.Stream != nil && g.saved == nil && !g.retreat.rebuilt {
		if g.feed.Stream.Keep(g.feed.Quiet); !g.feed.InEpochs(false) {
			s.fallBack(atRandom)
			return nil
		}
	}
	optional := need == "" && !s.options.Tape && !s.onlineIsDone() && g.saved == nil
	if optional && s.layout.Size() > fewWeights && !analysis.HasCustomOp(g.task.Cost) { // which takes no picture to tell
		g.slow = "for layers this large, replay would slow the loop, and its cost is still falling"
		return s.choose(loop.Change{})
	}
	var err error
	objective, rows := g.drawn, g.feed.Data()
	if g.drawn = nil; objective == nil {
		objective, err = s.draw(rows)
	}
	if err != nil && g.feed.RecordBatches() {
		return s.choose(loop.Change{})
	}
	if err == nil {
		s.result.Evaluator, s.result.EvaluatorReason = objective.Evaluator()
		if optional && task.OnTape(objective) {
			g.slow = s.result.EvaluatorReason
			s.noteWrongGradient(rows)
			return s.choose(loop.Change{})
		}
		if g.audit, err = newAudit(objective, g.task.Cost, s.layout); g.foreign && err == nil {
			g.audit.gradients = false
		}
	}
	if err != nil {
		return s.reject(err)
	}
	s.online.undoable = false
	g.trainer = replay.New(g.task, s.settings, s.monitor, s.edits, objective, rows, g.feed.Stream)
	if s.result.WayReason = need; need == "" {
		s.result.WayReason = "the objective holds still, and the loop's own runs agree with it"
		s.result.AddNote(g.feed.EpochNote())
		g.trainer.TakeOver()
	}
	if g.saved != nil && wire.Decode(g.saved, g.trainer.Persist) != nil {
		s.result.AddNote("The saved run did not fit this one, which started afresh.")
	}
	if g.saved != nil {
		g.trainer.RestIfDone()
	}
	g.saved = nil
	return s.verify(true)
}

// noteWrongGradient looks at the gradients of any custom ops.
func (s *session[T]) noteWrongGradient(rows task.Data) {
	if t := s.graph.task; analysis.HasCustomOp(t.Cost) {
		if wrong := task.WrongGradient(t, rows); wrong != nil {
			s.result.AddNote(fmt.Sprintf("The loop may be lowering something other than its cost: %v.", wrong))
		}
	}
}

// draw returns the objective of the graph as it now stands, on those rows. Those of a stream
// are not dealt into batches while it can still record the loop's own.
func (s *session[T]) draw(rows task.Data) (*autodiff.Objective[T], error) {
	t := s.graph.task
	config := autodiff.Config{Data: rows, Tape: t.Tape, Inference: analysis.DropoutOff(t.Cost) && !analysis.HasNoise(t.Cost)}
	if len(t.Data) > 0 || s.monitor.Ended {
		return task.NewObjective[T](t, config)
	}
	return autodiff.New[T](t.Cost, t.Params, config)
}

// follow tells the trainer what has changed, or drops it.
func (s *session[T]) follow(change loop.Change) error {
	g := &s.graph
	switch {
	case g.feed.Quiet == 0 && s.need() == "":
		s.fallBack(g.feed.Unrest)
		return nil
	case s.steps%g.feed.Calm() == 0 && s.need() == "" && !g.feed.InEpochs(true):
		s.fallBack(atRandom)
		return nil
	case change.Form:
		g.trainer = nil
		return nil
	case change.Drift:
		g.trainer.StartOver()
	case change.Rows:
		g.trainer.Rewrite(g.feed.Data())
	}
	if change.Constants {
		g.trainer.ConstantsChanged()
	}
	return s.verify(false)
}

// verify checks the picture against the user's run. Where they differ it draws the
// picture again, which follows a change of mode or of an op, and then gives up.
func (s *session[T]) verify(now bool) error {
	g, r := &s.graph, &s.run
	if r.stale {
		return nil
	}
	current := g.trainer.Current() && len(g.task.Data) == 0 && s.edits.Edited == 0
	var loss float64
	if current {
		// On fixed data the loss can be compared with every run for nothing.
		loss = s.result.Loss - s.settings.Plan.Penalties.Value(r.x)
		now = now || g.feed.Stream == nil && !g.audit.random && !r.agrees(loss, 0)
	}
	err := g.audit.check(r, now)
	if errors.Is(err, errOtherGradient) && !s.settings.Plan.IsDefault() { // which has always taken its own
		s.result.AddNote("The gradient handed to Step is not that of the cost, and is not used.")
		g.audit.gradients, g.audit.strikes, err = false, 0, nil
	}
	if err != nil && !g.retreat.rebuilt {
		g.retreat.rebuilt, g.trainer = true, nil
		return s.beginReplay()
	}
	if err == nil && g.audit.strikes == 0 {
		g.retreat.rebuilt = false
		if current && !s.mustReplay() {
			err = g.audit.checkLevel(r, loss, g.feed.Epoch())
		}
	}
	if err != nil {
		return s.reject(err)
	}
	return nil
}

// reject gives up on replay for now. That is an error if there is no other way.
func (s *session[T]) reject(cause error) error {
	if s.mustReplay() {
		s.reportRun()
		s.result.Status = catalyst.Failed
		return cause
	}
	s.fallBack(cause.Error())
	return nil
}

// fallBack goes online, for longer each time.
func (s *session[T]) fallBack(reason string) {
	g := &s.graph
	if g.trainer != nil || s.steps >= g.retreat.until {
		wait := max(2*g.retreat.wait, firstWait)
		g.retreat = retreat{wait: wait, until: s.steps + wait}
	}
	g.feed.Unsettle(reason)
	g.trainer, g.retreat.reason, s.result.WayReason = nil, reason, reason
}

// stepReplay gives the Step to the trainer, unless its picture is in doubt.
func (s *session[T]) stepReplay() (wrote bool, err error) {
	g := &s.graph
	s.result.Way = task.Replay
	if g.audit.strikes == 0 {
		if wrote, err = g.trainer.Advance(); g.trainer.Scored() || s.monitor.Ended {
			return wrote, err
		}
	}
	if s.run.usable && !s.run.stale {
		s.reportRun()
	}
	return wrote, err
}
