package session

import (
	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// fewWeights is the size up to which replay's steps take no longer than Adam's Step.
const fewWeights = 256

// repeatSteps is how many Steps with no new rows show that the data has come round.
const repeatSteps = 8

// overruledMoves is how many moves in a row the loop must edit for that to be its habit.
const overruledMoves = 2

// onlineIsDone reports whether the online mode can do no more for the objective.
func (s *session[T]) onlineIsDone() bool { return s.online.plateau.reached || s.graph.feed.Neglects() }

// mustReplay reports whether the options rule the online mode out.
func (s *session[T]) mustReplay() bool {
	return s.options.Way == task.Replay || !s.settings.Plan.IsDefault()
}

// need returns why the online mode will not do where replay is possible, or "".
func (s *session[T]) need() string {
	switch g := &s.graph; {
	case !s.settings.Plan.IsDefault():
		return "the schedule, scheme or method that was asked for needs it"
	case s.options.Way == task.Replay:
		return "WithReplay asked for it"
	case g.foreign:
		return "the gradient handed to Step is not that of WithCost's cost"
	case s.settings.Tolerance > 0:
		return "WithTolerance needs the gradient over all the data"
	case s.run.stale, !s.run.usable && !s.online.undoable:
		return "Step was handed no new and finite gradient"
	case s.online.overflowed && s.run.usable && g.feed != nil && g.feed.Quiet >= g.feed.Calm():
		return "the loop's own machine has overflowed"
	case s.online.ordered && g.feed != nil && g.feed.Quiet > 0:
		return "the rows come in an order that online steps would follow, forgetting the earlier ones"
	case g.feed != nil && g.feed.Unfed():
		return "the loop does not feed the rows of WithData"
	}
	return ""
}

// choose leaves a trainer if this Step is to replay, and says why in the result.
func (s *session[T]) choose(change loop.Change) error {
	g := &s.graph
	if change.Rows {
		g.drawn = nil
	}
	if g.feed != nil && s.edits.Reshaped >= overruledMoves {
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
	if o := &s.online; !o.tested && g.feed != nil && g.feed.Quiet >= repeatSteps && float64(s.steps) > g.feed.Epoch() {
		o.tested, o.ordered = true, s.followsOrder()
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
	case g.slow != "" && !s.onlineIsDone():
		return g.slow
	case g.feed == nil || g.feed.Quiet < g.feed.Calm():
		if g.feed != nil && g.feed.Unrest != "" {
			return g.feed.Unrest
		}
		return "these are the first Steps"
	}
	return ""
}

// followsOrder reports whether the online mode is following the order of the rows, as when they are sorted by
// class, and so forgets the earlier ones. Stretches of such rows differ far more in loss than mixed samples do.
func (s *session[T]) followsOrder() bool {
	const parts, mostRows, clearRatio = 8, 128, 4
	o, feed := &s.online, s.graph.feed
	if s.options.Way == task.Online || o.schedule == nil || !o.schedule.Tracking() || feed.Epoch() <= 1 {
		return false
	}
	objective, err := s.draw(feed.Data())
	if err != nil {
		return false
	}
	n := objective.Len()
	rows := make([]int, min(engine.CeilDiv(n, parts), mostRows))
	spread := func(partStride, rowStride int) float64 {
		losses := make([]float64, parts)
		for p := range losses {
			for i := range rows {
				rows[i] = int(int64(p*partStride+i*rowStride) * int64(n) / int64(parts*len(rows)))
			}
			losses[p], _ = objective.Eval(nil, s.run.x, rows) // an error is replay's to report
		}
		return stat.StdDev(losses, nil)
	}
	return spread(len(rows), 1) > clearRatio*spread(1, parts)
}
