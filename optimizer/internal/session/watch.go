package session

import (
	"errors"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// watch shows the inputs to the feed. One of many graphs that are each seen once is not worth one.
func (s *session[T]) watch() (change loop.Change, err error) {
	g := &s.graph
	if g.trouble != nil {
		return change, nil //nolint:nilerr // the Step goes on online
	}
	if s.steps == 0 && g.task.Cost == s.options.NamedCost && !s.mustReplay() && s.options.Way != task.Online {
		g.foreign = s.handedAnother()
	}
	if g.feed == nil {
		if s.steps > 0 && s.steps == g.since && !s.mustReplay() {
			return change, nil
		}
		fault := analysis.Vet(g.task.Cost, g.task.Params)
		if fault != nil && g.task.Cost == s.options.NamedCost {
			return change, fault
		} else if g.trouble = fault; g.trouble != nil {
			return change, nil //nolint:nilerr // likewise
		}
		if err := s.openFeed(); err != nil {
			return change, err
		}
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

// openFeed starts to watch the inputs. Any fault in WithData is an error at once.
func (s *session[T]) openFeed() (err error) {
	g := &s.graph
	if len(g.task.Data) > 0 {
		if g.drawn, err = s.draw(g.task.Data); err != nil {
			return err
		}
	}
	g.feed = loop.NewFeed[T](g.task)
	return nil
}

// handedAnother reports whether the loop differentiates another cost than the named one.
func (s *session[T]) handedAnother() bool {
	t := s.graph.task
	if loop.OnlyCost(t.Cost) || !s.run.usable {
		return false
	}
	objective, err := s.draw(nil)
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
