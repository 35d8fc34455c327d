package solve

import (
	"context"
	"errors"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/precision"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/duality"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
)

// Status is a catalyst.Status.
type Status int

// The statuses.
const (
	Failed Status = iota
	Converged
	BudgetSpent
	PrecisionLimit
	Canceled
	Stopped
	Running
)

// Iteration has the fields of catalyst.Iteration.
type Iteration struct {
	Index                                  int
	Passes, Seconds, Loss, GradNorm, Kappa float64
	Winner                                 engine.Winner
}

// Result converts to a catalyst.Result, if S is catalyst.Status.
type Result[S ~int] struct {
	Loss, GradNorm, Passes, Seconds float64
	Iterations                      int
	Status                          S
	DualityGap                      float64
	Algorithm                       string
	VarianceReduced                 float64
}

// scheduled is what a [schedule.Schedule] tells of its run.
type scheduled interface {
	Retired() bool
	Reduced() float64
}

var (
	_ scheduled = (*schedule.Schedule[float32])(nil)

	choices = precision.Both{Single: choose[float32], Double: choose[float64]}
	gaps    = precision.Both{Single: duality.Gap[float32], Double: duality.Gap[float64]}
)

// A Course takes a run from its start to its end, a piece at a time.
type Course[T kernel.Float] struct {
	// Run is for reading.
	Run *engine.Run[T]
	// State returns the run's state, to resume from.
	State func() []byte

	ctx     context.Context
	plan    *Plan[T]
	name    string
	scheme  engine.Scheme
	resumed bool // and the point that it resumed from is yet to be reported
}

// Start returns the course of a plan from x, or from the state that it resumes.
func Start[T kernel.Float](ctx context.Context, p *Plan[T], objective engine.Terms[T], x []T) (*Course[T], error) {
	r, err := p.NewRun(ctx, objective, x)
	if err != nil {
		return nil, err
	}
	c := &Course[T]{Run: r, ctx: ctx, plan: p, name: p.Name, resumed: p.Resume != nil}
	c.State = func() []byte { return r.Save(c.scheme, p.Traits) }
	if c.resumed {
		c.scheme, err = r.Restore(c.newScheme, p.Traits, p.Resume)
	} else {
		c.scheme, err = c.newScheme()
	}
	return c, err
}

func (c *Course[T]) newScheme() (scheme engine.Scheme, err error) {
	if !c.plan.IsDefault() {
		return c.plan.Scheme(c.Run)
	}
	c.name, scheme = precision.Pick[func(*engine.Run[T], schedule.Recipe, bool) (string, engine.Scheme)](choices)(c.Run, c.plan.Recipe, c.plan.Options.Piece > 0)
	return scheme, nil
}

// Algorithm names what has run.
func (c *Course[T]) Algorithm() string {
	if s, ok := c.scheme.(scheduled); ok && s.Retired() {
		return c.name + ", then " + general
	}
	return c.name
}

// Minimize runs a plan to its end.
func Minimize[S ~int, T kernel.Float](ctx context.Context, p *Plan[T], objective engine.Terms[T], x []T) (Result[S], error) {
	c, err := Start(ctx, p, objective, x)
	if err != nil {
		return Result[S]{}, err
	}
	r, status := c.Run, Running
	for status == Running {
		status, err = c.Advance()
	}
	result := Result[S]{
		Loss: r.Best.Loss, GradNorm: r.Best.GradNorm, Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(),
		Iterations: r.Iterations(), Status: S(status), Algorithm: c.Algorithm(),
	}
	if s, ok := c.scheme.(scheduled); ok {
		result.VarianceReduced = s.Reduced()
	}
	if err == nil {
		result.DualityGap = precision.Pick[func(*engine.Problem[T], *engine.Point[T]) float64](gaps)(&r.Problem, &r.Best)
	}
	return result, err
}

// Advance does the next piece of work. It returns [Running] until the observer, the
// tolerance or an error ends the run.
func (c *Course[T]) Advance() (Status, error) {
	status, err := c.work()
	if status != Running && status != Failed {
		if failure := c.Run.Conclude(c.scheme); failure != nil {
			return Failed, failure
		}
	}
	return status, err
}

func (c *Course[T]) work() (_ Status, err error) {
	p, resumed, winner := c.plan, c.resumed, engine.Glimpsed
	if c.resumed = false; !resumed {
		winner, err = c.Run.Advance(c.scheme)
	}
	switch {
	case err != nil:
		return Outcome(c.ctx, err)
	case winner >= engine.NoStep:
		return c.report(winner)
	case winner == engine.Glimpsed && p.Observer != nil && !p.Unobserved:
		if winner, err = c.Run.Glimpse(c.scheme); err != nil {
			return Failed, err
		}
		return c.report(winner)
	case winner == engine.Glimpsed && (resumed || p.Observer == nil):
		return c.report(engine.NoStep)
	case winner != engine.Unfinished && p.Pause != nil:
		defer c.Run.Meter.Rewind(c.Run.Meter.Seconds())
		if err := p.Pause(c.State); err != nil {
			return Failed, err
		}
	}
	return Running, nil
}

// report calls Save and Observer, off the clock.
func (c *Course[T]) report(winner engine.Winner) (Status, error) {
	r, p, more := c.Run, c.plan, true
	it := Iteration{Index: r.Iterations(), Passes: r.Meter.Passes(), Seconds: r.Meter.Seconds(), Kappa: c.scheme.Kappa(), Winner: winner}
	defer r.Meter.Rewind(it.Seconds)
	if p.Save != nil {
		if err := p.Save(c.State); err != nil {
			return Failed, err
		}
	}
	look := func(loss, gradNorm float64) {
		it.Loss, it.GradNorm = loss, gradNorm
		more = p.Observer(it)
	}
	if p.Unobserved {
		look(r.Best.Loss, r.Best.GradNorm)
	} else if p.Observer != nil {
		if err := r.Show(look); err != nil {
			return Failed, err
		}
	}
	switch {
	case !more:
		return Stopped, nil
	case r.Converged():
		return Converged, nil
	}
	return Running, nil
}

// Outcome turns the error that ended a run into a status and the caller's error.
func Outcome(ctx context.Context, err error) (Status, error) {
	switch {
	case errors.Is(err, engine.ErrBudgetSpent):
		return BudgetSpent, nil
	case errors.Is(err, engine.ErrPrecisionLimit):
		return PrecisionLimit, nil
	case errors.Is(err, engine.ErrStopped):
		return Stopped, nil
	case errors.Is(err, engine.ErrCanceled):
		return Canceled, ctx.Err()
	}
	return Failed, err
}
