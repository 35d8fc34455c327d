package schedule

import (
	"errors"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/newton"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// A loss is uncertain by so many units in its last place, and a step that should
// gain more than farRoundings of those is far from the optimum.
const roundingUnits, farRoundings = 4, 1000

// startRows is the sample on which a smaller start is tried.
const startRows = 256

// newtonMode is the outer loop for a narrow linear model. Its subproblems are in the
// metric of the true curvature, where one step solves them and momentum has nothing to
// add, so an iteration is Auto-adapt around x_{k-1}, and then the safeguard. If that
// keeps failing, as at the kinks of a loss, svrg takes over.
type newtonMode[T kernel.Float] struct {
	method  *newton.Method[T] // nil if it does not apply
	retired bool
	start   float64 // the loss at which it began
	begun   bool
	far     bool // from the optimum, in this iteration
}

func (n *newtonMode[T]) applies() bool { return n.method != nil && !n.retired }

// persist must come last: a run on the tape has no curvature, and skips it.
func (n *newtonMode[T]) persist(c *wire.Codec) {
	if n.begun = c.Trailer(n.begun); !n.begun {
		return
	}
	if n.method == nil {
		n.begun = false
		c.Rest()
		return
	}
	wire.Values(c, &n.retired)
	wire.Values(c, &n.start)
	n.method.Persist(c)
}

// openNewton begins an iteration. The first looks for a better start.
func (s *Schedule[T]) openNewton() (phase, error) {
	r, n := s.run, &s.newton
	if !n.begun || r.Refreshed {
		n.begun, n.start = true, r.Best.Loss
		if err := s.shrinkStart(); err != nil {
			return nil, err
		}
	}
	n.far = false
	n.method.Open()
	return s.stepNewton, nil
}

// shrinkStart moves to smaller weights if their loss is lower, since rows that random
// weights saturate show no curvature. A convex model has no symmetry for those to
// break, so it tries zero.
func (s *Schedule[T]) shrinkStart() (err error) {
	r, z, rows := s.run, &s.trial, make([]int, min(startRows, engine.CeilDiv(len(s.run.All), 4)))
	if kernel.SumSquares(r.Best.X) == 0 {
		return nil
	}
	for i := range rows {
		rows[i] = r.Rand.IntN(len(r.All))
	}
	factor := 0.0
	if _, _, convex := r.Convexity(); convex {
		clear(z.X)
		r.Penalties.Project(z.X)
		if loss, err := r.Eval(nil, z.X, rows); err != nil || !(loss+r.Penalties.Value(z.X) < r.Best.Loss) {
			return err
		}
	} else {
		copy(z.X, r.Best.X)
		factor, err = rescale(r, z.X, s.center, rows, s.recipe.Rescale)
	}
	if err != nil || factor == 1 {
		return err
	}
	for j, slope := range r.Best.Grad { // in a linear model, those of features that are always 0
		if slope == 0 && !r.Penalties.On(r.Layout.BlockOf(j)) {
			z.X[j] = r.Best.X[j]
		}
	}
	if err := r.Measure(z); err != nil || !(z.Loss < r.Best.Loss) {
		return err
	}
	r.Best.Set(z)
	s.winner, s.safeguard.kappa = engine.ProximalStep, 0
	s.safeguard.open(&r.Best)
	return nil
}

// stepNewton is a round of Algorithm 3.
func (s *Schedule[T]) stepNewton() (phase, error) {
	n, x, z := &s.newton, &s.run.Best, &s.trial
	decrease, err := n.method.Propose(z.X)
	if errors.Is(err, newton.ErrNoMetric) {
		return s.retireNewton()
	} else if err != nil {
		return nil, err
	}
	rounding := roundingUnits * kernel.Epsilon[T]() * math.Abs(x.Loss)
	visible := decrease > rounding
	if !visible && s.failures == 0 && n.method.Relax() {
		return s.stepNewton, nil
	}
	n.far = n.far || decrease > farRoundings*rounding
	last, err := s.measureTrial()
	if err != nil {
		return nil, err
	}
	// Where the loss is too flat to show progress, the gradient still can.
	if !visible && !x.Sampled && z.GradNorm < x.GradNorm/2 && z.Loss <= min(x.Loss+rounding, n.start) {
		z.Loss = min(z.Loss, x.Loss)
	} else if !(z.Loss < x.Loss) {
		return s.rejectNewton(visible)
	}
	n.method.Accept(x, z)
	s.safeguard.learn(x, z)
	x.Set(z)
	if s.winner = engine.ProximalStep; last || s.safeguard.content(s.before, x) {
		return nil, nil
	}
	return s.beginSafeguard()
}

// measureTrial evaluates the trial point. If that is the last thing that the budget
// allows, it takes what is left, and is otherwise free as it only reports.
func (s *Schedule[T]) measureTrial() (last bool, err error) {
	r := s.run
	if last = r.Meter.Left() < 1; last {
		err = r.Meter.Spend(r.Meter.Left() * float64(len(r.All)))
	}
	if err != nil {
		return last, err
	}
	return last, r.MeasureFor(&s.trial, last)
}

func (s *Schedule[T]) rejectNewton(visible bool) (phase, error) {
	if x := &s.run.Best; x.Sampled {
		if err := s.run.Measure(x); err != nil {
			return nil, err
		}
		return s.stepNewton, nil
	}
	if s.failures++; visible && s.failures <= doublings && s.newton.method.Reject(s.failures) {
		return s.stepNewton, nil
	}
	if s.newton.far {
		return s.retireNewton()
	}
	return s.beginSafeguard()
}

func (s *Schedule[T]) retireNewton() (phase, error) {
	s.newton.retired = true
	return s.open()
}
