package engine

import (
	"cmp"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// mostLost is the share of a run's work that an interruption may lose.
	mostLost = 0.1
	// An outer iteration that takes over longShare of the budget is looked into: once a pass,
	// but at a rate of fewestLooks to mostLooks for the budget.
	longShare, fewestLooks, mostLooks = 0.5, 4, 8
)

// A Pauser is a [Scheme] whose subproblems are long. Between two of their steps it
// can show its answer so far, and be saved. Neither changes its path.
type Pauser[T kernel.Float] interface {
	// Ahead returns the passes of the steps that are still to come, or 0 unless it is between two.
	Ahead() float64
	// Interim sets x to the answer so far, and reports whether there is one.
	Interim(x []T) bool
	// PersistSubproblem names what the next step depends on, beyond what Persist does.
	PersistSubproblem(c *wire.Codec)
}

// glimpses is what has been seen of answers that were not finished.
type glimpses[T kernel.Float] struct {
	start                     Point[T] // measured, where the best point is glanced
	best, trial               Point[T] // best counts while it has an X
	reported, saved, measured float64  // the passes at which the run last was
}

// mark notes the end of an outer iteration.
func (g *glimpses[T]) mark(passes float64) { g.reported, g.saved, g.measured = passes, passes, passes }

// pause says what is due after an unfinished piece of an outer iteration.
func (r *Run[T]) pause(s Scheme) Winner {
	pauser, ok := s.(Pauser[T])
	if !ok || r.options.Piece > 0 {
		return Unfinished
	}
	g, passes, budget := &r.glimpses, r.Meter.passes, r.Meter.Budget
	switch ahead, stretch := pauser.Ahead(), max(budget/mostLooks, min(1, budget/fewestLooks)); {
	case ahead == 0:
	case passes-r.Meter.opened+ahead > longShare*budget && passes-g.reported >= stretch && ahead >= stretch/2:
		r.Index++
		g.reported, g.saved = passes, passes
		return Glimpsed
	case passes-g.saved > mostLost*passes:
		g.saved = passes
		return Paused
	}
	return Unfinished
}

// Glimpse measures the answer so far of any subproblem under way, and returns [NoStep] unless it
// is the best point yet. That only reports, so it is free, and no later step depends on it.
func (r *Run[T]) Glimpse(s Scheme) (Winner, error) {
	pauser, ok := s.(Pauser[T])
	if !ok || !pauser.Interim(r.trial().X) {
		return NoStep, nil
	}
	return r.measureGlimpse()
}

func (r *Run[T]) trial() *Point[T] {
	if r.glimpses.trial.X == nil {
		r.glimpses.trial = NewPoint[T](r.Layout.Size())
	}
	return &r.glimpses.trial
}

func (r *Run[T]) measureGlimpse() (Winner, error) {
	g := &r.glimpses
	g.measured = r.Meter.passes
	if err := r.MeasureFor(&g.trial, true); err != nil {
		return NoStep, err
	}
	if lowest, err := r.lowest(); err != nil || !(g.trial.Loss < lowest.Loss) {
		return NoStep, err
	}
	g.best, g.trial = g.trial, g.best
	return ExtrapolatedStep, nil
}

// lowest returns the better of the best point and the best glimpse.
func (r *Run[T]) lowest() (*Point[T], error) {
	p, err := r.exact()
	if g := &r.glimpses.best; g.X != nil && g.Loss < p.Loss {
		p = g
	}
	return p, err
}

// keepLowest makes that the best point.
func (r *Run[T]) keepLowest() error {
	p, err := r.lowest()
	r.Best.Set(p)
	return err
}

// Show calls look with the lowest point that has been measured, while the caller's x holds it.
func (r *Run[T]) Show(look func(loss, gradNorm float64)) error {
	p, err := r.lowest()
	if err != nil {
		return err
	}
	if p != &r.Best {
		kept := r.trial().X
		copy(kept, r.Best.X)
		copy(r.Best.X, p.X)
		defer copy(r.Best.X, kept)
	}
	look(p.Loss, p.GradNorm)
	return nil
}

// Conclude ends the run at the lowest point that it has. If it was cut short with much
// of its work unseen, that takes one more evaluation.
func (r *Run[T]) Conclude(s Scheme) (err error) {
	if r.Meter.passes-r.glimpses.measured > mostLost*r.Meter.passes {
		_, err = r.Glimpse(s)
	}
	return cmp.Or(err, r.keepLowest())
}
