package session

import (
	"errors"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/loop"
	"github.com/fourwd-catalyst/fourwd/internal/replay"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
	"github.com/fourwd-catalyst/fourwd/internal/task"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	// Replay takes over once the objective has held still for calmEpochs, and calmSteps.
	calmEpochs, calmSteps = 2, 8
	// firstWait is the Steps before replay is tried again after its first failure.
	firstWait = 64
)

// A retreat is the latest fall from replay to the online way.
type retreat struct {
	reason      string
	wait, until int  // Steps; the wait doubles each time
	rebuilt     bool // the picture has been drawn again since it last agreed with a run
}

// mustReplay reports whether the options rule the online way out.
func (s *session[T]) mustReplay() bool { return s.options.Way == task.Replay || !s.settings.Default }

// need returns why the online way will not do where replay is possible, or "".
func (s *session[T]) need() string {
	switch g := &s.graph; {
	case !s.settings.Default:
		return "the schedule, scheme or method that was asked for needs it"
	case s.options.Way == task.Replay:
		return "WithReplay asked for it"
	case g.foreign:
		return "the gradient handed to Step is not that of WithCost's cost"
	case s.settings.Tolerance > 0:
		return "WithTolerance needs the gradient over all the data"
	case s.run.stale, !s.run.usable && !s.online.undoable:
		return "Step was handed no new and finite gradient"
	case s.online.overflowed && s.run.usable && g.feed != nil && g.feed.Quiet >= calmSteps:
		return "the loop's own machine has overflowed"
	case g.feed != nil && g.feed.Unfed():
		return "the loop does not feed the rows of WithData"
	}
	return ""
}

// watch shows the inputs to the feed. A graph that is seen once only is not worth
// one, unless the machine may have overwritten its inputs.
func (s *session[T]) watch() (change loop.Change, err error) {
	g := &s.graph
	if g.trouble != nil {
		return change, nil
	}
	if s.steps == 0 && g.task.Cost == s.options.NamedCost && !s.mustReplay() && s.options.Way != task.Online {
		g.foreign = s.handedAnother()
	}
	if g.feed == nil {
		if s.steps == g.since && s.need() == "" && (s.steps > 0 || len(loop.Overwritable(g.task.Cost.Graph())) == 0) {
			return change, nil
		}
		if g.trouble = tape.Vet(g.task.Cost, g.task.Params); g.trouble != nil {
			return change, nil
		}
		g.feed = loop.NewFeed[T](g.task)
	}
	cost := math.NaN()
	if g.trainer != nil {
		cost = s.run.cost
	}
	if change, err = g.feed.Watch(s.steps, cost); errors.Is(err, loop.ErrOverwritten) && !s.mustReplay() {
		s.result.AddNote("The machine overwrites an input through a Reshape, so the loop must bind it anew before each run.")
		s.fallBack(err.Error())
		return change, nil
	}
	return change, err
}

// handedAnother reports whether the loop differentiates another cost than the named one.
func (s *session[T]) handedAnother() bool {
	t := s.graph.task
	if loop.OnlyCost(t.Cost) || !s.run.usable {
		return false
	}
	objective, err := autodiff.New[T](t.Cost, t.Params, autodiff.Config{Tape: t.Tape})
	if err != nil {
		return false
	}
	a, err := newAudit(objective, t.Cost, s.layout)
	if err != nil || !a.gradients {
		return false
	}
	loop.ReadWeights(s.model, s.run.x)
	return errors.Is(a.compare(&s.run), errOtherGradient)
}

// choose leaves a trainer if this Step is to replay, and says why in the result.
func (s *session[T]) choose(change loop.Change) error {
	g := &s.graph
	if g.feed != nil && s.edits.reshaped >= overruledMoves {
		g.feed.Unsettle("the loop edits the weights after every move")
	}
	if g.trainer != nil {
		if err := s.follow(change); err != nil || g.trainer != nil {
			return err
		}
	}
	if s.mustReplay() && g.trouble != nil {
		return g.trouble
	}
	if s.result.WayReason = s.obstacle(); s.result.WayReason != "" {
		return nil
	}
	return s.beginReplay()
}

// obstacle returns why this Step should be online, or "".
func (s *session[T]) obstacle() string {
	switch g := &s.graph; {
	case s.options.Way == task.Online:
		return "WithOnline asked for it"
	case g.trouble != nil:
		return g.trouble.Error()
	case g.feed == nil && s.steps > 0:
		return "the graph is new"
	case s.steps < g.retreat.until:
		return g.retreat.reason
	case s.need() != "", g.saved != nil && g.feed.Quiet > 0:
		return ""
	case g.slow != "":
		return g.slow
	case g.feed == nil || float64(g.feed.Quiet) < max(calmSteps, calmEpochs*g.feed.Epoch()):
		if g.feed != nil && g.feed.Unrest != "" {
			return g.feed.Unrest
		}
		return "these are the first Steps"
	}
	return ""
}

// beginReplay draws the picture, and makes a trainer unless replay would not pay.
func (s *session[T]) beginReplay() error {
	g := &s.graph
	g.need = s.need()
	if g.need == "" && g.feed.Stream != nil && g.saved == nil && !g.retreat.rebuilt {
		g.feed.Stream.Keep(g.feed.Quiet)
	}
	objective, rows, err := s.draw()
	if err != nil && g.feed.RecordBatches() {
		return s.choose(loop.Change{})
	}
	var pace *replay.Pace
	if err == nil {
		s.result.Evaluator, s.result.EvaluatorReason = objective.Evaluator()
		if g.need == "" && !s.options.Tape {
			if pace = s.pace(objective, rows); pace == nil {
				return s.choose(loop.Change{})
			}
		}
		if g.audit, err = newAudit(objective, g.task.Cost, s.layout); g.foreign && err == nil {
			g.audit.gradients = false
		}
	}
	if err != nil {
		return s.reject(err)
	}
	s.online.undoable = false
	g.trainer = replay.New(g.task, s.settings, s.monitor, objective, rows, g.feed.Stream)
	if s.result.WayReason = g.need; g.need == "" {
		s.result.WayReason = "the objective holds still, and the loop's own runs agree with it"
		s.result.AddNote(g.feed.EpochNote())
		g.trainer.TakeOver(pace)
	}
	if g.saved != nil && wire.Decode(g.saved, g.trainer.Persist) != nil {
		s.result.AddNote("The saved run did not fit this one, which started afresh.")
	}
	g.saved = nil
	return s.verify(true)
}

// pace returns that at which replay pays, or else notes why none does.
func (s *session[T]) pace(objective *autodiff.Objective[T], rows task.Data) *replay.Pace {
	g := &s.graph
	if task.OnTape(objective) {
		if g.slow = s.result.EvaluatorReason; tape.HasCustomOp(g.task.Cost) {
			if wrong := task.WrongGradient(g.task, rows); wrong != nil {
				s.result.AddNote(fmt.Sprintf("The loop may be lowering something other than its cost: %v.", wrong))
			}
		}
		return nil
	}
	if pace, pays := newBudget[T](g.task.Cost, s.blocks).replay(); pays {
		return &pace
	}
	g.slow = "for layers this large, replay would slow the loop"
	return nil
}

// draw returns the objective of the graph as it now stands, and its rows.
func (s *session[T]) draw() (objective *autodiff.Objective[T], rows task.Data, err error) {
	t := s.graph.task
	rows = s.graph.feed.Data()
	config := autodiff.Config{Data: rows, Tape: t.Tape, Inference: tape.DropoutOff(t.Cost) && !tape.HasNoise(t.Cost)}
	if len(t.Data) > 0 {
		objective, err = task.NewObjective[T](t, config)
	} else {
		objective, err = autodiff.New[T](t.Cost, t.Params, config)
	}
	return objective, rows, err
}

// follow tells the trainer what has changed, or drops it.
func (s *session[T]) follow(change loop.Change) error {
	g := &s.graph
	switch {
	case g.feed.Quiet == 0 && s.need() == "":
		s.fallBack(g.feed.Unrest)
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
	current := g.trainer.Current() && len(g.task.Data) == 0 && s.edits.edited == 0
	var loss float64
	if current {
		// On fixed data the loss can be compared with every run for nothing.
		loss = s.result.Loss - s.settings.Prox.Value(r.x)
		now = now || g.feed.Stream == nil && !g.audit.random && !r.agrees(loss)
	}
	err := g.audit.check(r, now)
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

// reject gives up on replay for now. That is an error if there is no other way, or
// if the rows of WithData would go unused.
func (s *session[T]) reject(cause error) error {
	if g := &s.graph; s.mustReplay() || len(g.task.Data) > 0 && g.trainer == nil && g.need != "" {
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
