package glm

import (
	"errors"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// An outer iteration takes lengthShare of all the passes before it, from shortest to longest.
	lengthShare, shortest, longest = 0.3, 6, 12
	// That is cut to briefest more than the passes so far and to budgetShare of the budget, so that the run is seen and saved on its way.
	budgetShare, briefest = 0.25, 2
	// preparation is the most passes that an inner method spends beyond those it is given.
	preparation = 1.5
	// fewestPasses is the least budget that is worth an outer iteration.
	fewestPasses = 0.75
	// mostFailures in a row leave steps too short to be of use.
	mostFailures = 30
	// roundings is how many roundings of the loss apart two points may be, and be as good as each other.
	roundings = 16
)

var errNewForm = errors.New("catalyst: after a refresh, the loss is no longer the logistic, softmax or squared one that the run began with; start a new run")

// A penalty is l1·‖x‖₁ + l2/2·‖x‖². The terms themselves hold ridge of l2.
type penalty struct{ l1, l2, ridge float64 }

// A problem is what the inner methods work on.
type problem[T kernel.Float] struct {
	run                *engine.Run[T]
	model              *csr.Linear[T]
	losses             *losses
	weights, intercept penalty
}

// An innerMethod looks for a better point than the run's best.
type innerMethod[T kernel.Float] interface {
	// solve sets x to its answer, after about that many passes at most, or
	// what is left of the budget. After an error, x is as far as it came, or untouched.
	solve(x []T, passes float64) error
	// judged says whether the answer was better.
	judged(better bool)
	kappa() float64
	persist(c *wire.Codec)
}

// Scheme is the outer loop.
type Scheme[T kernel.Float] struct {
	run    *engine.Run[T]
	withL1 bool
	inner  innerMethod[T]

	failures int // in a row
	trial    engine.Point[T]
}

// New returns the scheme for a run, or nil if its problem has another form, with or without an L1 term.
// If it is
// watched, as by early stopping, an outer iteration is a single pass.
func New[T kernel.Float](r *engine.Run[T], withL1 bool) *Scheme[T] {
	inner := newInnerMethod(r, withL1)
	if inner == nil {
		return nil
	}
	return &Scheme[T]{run: r, withL1: withL1, inner: inner, trial: engine.NewPoint[T](r.Layout.Size())}
}

func newInnerMethod[T kernel.Float](r *engine.Run[T], withL1 bool) innerMethod[T] {
	if r.Sparse == nil || r.Remask != nil || len(r.All) > math.MaxInt32 {
		return nil
	}
	p := problem[T]{run: r, model: r.Sparse}
	for l, ridge := range p.model.Ridge {
		switch given := r.Penalties.Entry(l); {
		case !r.Penalties.Separable(l) || kernel.Finite(given.Lower) || kernel.Finite(given.Upper):
			return nil
		case l == p.model.Weights:
			p.weights = penalty{given.L1, given.L2 + ridge, ridge}
		default:
			p.intercept = penalty{given.L1, given.L2 + ridge, ridge}
		}
	}
	if withL1 != (p.weights.l1+p.intercept.l1 > 0) {
		return nil
	}
	switch p.losses = identify(p.model, r.All); {
	case p.losses == nil:
		return nil
	case withL1:
		return newNewton(p)
	}
	return newMISO(p)
}

// Kappa implements [engine.Scheme].
func (s *Scheme[T]) Kappa() float64 { return s.inner.kappa() }

// Persist implements [engine.Scheme].
func (s *Scheme[T]) Persist(c *wire.Codec) {
	c.Ints(&s.failures)
	wire.Values(c, &s.run.Best.Sampled)
	s.inner.persist(c)
}

// Iterate implements [engine.Scheme].
func (s *Scheme[T]) Iterate() (engine.Winner, error) {
	r := s.run
	if r.Refreshed {
		inner := newInnerMethod(r, s.withL1)
		if inner == nil {
			return engine.NoStep, errNewForm
		}
		s.inner, s.failures = inner, 0
	}
	passes := math.Floor(min(max(lengthShare*r.Meter.Passes(), shortest), longest, max(min(budgetShare*r.Meter.Budget, r.Meter.Passes()+briefest), briefest)))
	if s.run.Watched {
		passes = 1
	}
	// An answer that fills the budget is measured only to be reported.
	last := r.Meter.Left() < passes+preparation+2
	if last {
		passes = r.Meter.Left()
	}
	if r.Meter.Left() < fewestPasses {
		return engine.NoStep, engine.ErrBudgetSpent
	}
	before := r.Meter.Passes()
	err := s.inner.solve(s.trial.X, passes)
	if err == nil {
		err = r.MeasureFor(&s.trial, last && r.Meter.Left() < 1)
	}
	if err == nil {
		return s.judge()
	}
	// A run that is cancelled keeps what the iteration has found.
	if errors.Is(err, engine.ErrCanceled) && r.Meter.Passes() > before && r.MeasureFor(&s.trial, true) == nil && s.trial.Loss < r.Best.Loss {
		r.Best.Set(&s.trial)
	}
	return engine.NoStep, err
}

// judge accepts the trial point if it is better.
func (s *Scheme[T]) judge() (engine.Winner, error) {
	x, z := &s.run.Best, &s.trial
	better := z.Beats(x)
	if s.inner.judged(better); better {
		x.Set(z)
		s.failures = 0
		return engine.ExtrapolatedStep, nil
	}
	if x.Sampled && s.run.Meter.Left() >= 1 {
		return engine.NoStep, s.run.Measure(x) // the sample may have misled the inner method
	}
	if s.failures++; s.failures > mostFailures || z.Loss-x.Loss <= roundings*kernel.Epsilon[T]()*math.Abs(x.Loss) && (s.failures > 1 || !s.run.Watched) {
		return engine.NoStep, engine.ErrPrecisionLimit
	}
	return engine.NoStep, nil
}
