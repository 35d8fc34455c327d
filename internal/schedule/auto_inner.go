package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/metric"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	// learnEvery is how often a variance-reduced step also updates the metric.
	learnEvery = 4
	// mostProbes is the most last steps of a subproblem that measure the control variate.
	mostProbes = 4
)

// metricSVRG is the default schedule's inner method: minibatch SVRG with
// momentum, in a learnt metric M. Its snapshot s is the best point.
//
//	d = ∇f_B(z) − ∇f_B(s) + ∇f(s)
//	z ← prox(z − τ·M⁻¹·momentum(d) − τκ·(z − center))
//
// The last two terms of d are left out while they do not pay for themselves.
type metricSVRG[T kernel.Float] struct {
	*engine.Run[T]
	recipe Recipe
	metric *metric.Metric[T]
	rows   shuffler
	batch  int
	tail   tail[T]

	z, grad, reduced, step []T

	variance float64 // ‖d‖² with the control variate, over ‖d‖² without
	noise    float64 // the variance of a batch's loss

	saturates []bool // by block
}

func newMetricSVRG[T kernel.Float](r *engine.Run[T], recipe Recipe) *metricSVRG[T] {
	s := &metricSVRG[T]{Run: r, recipe: recipe, tail: newTail(r), variance: 1, saturates: make([]bool, len(r.Layout.Blocks))}
	layers := make([]metric.Layer, len(r.Layout.Blocks))
	for l, b := range r.Layout.Blocks {
		shape := metric.Uniform
		if _, smooth := r.Penalties.Ridge(l); smooth {
			shape = metric.Rotated
		} else if r.Penalties.Separable(l) {
			shape = metric.Diagonal
		}
		layers[l] = metric.Layer{Rows: b.Rows, Cols: b.Cols, Shape: max(shape, s.recipe.Shape)}
	}
	s.metric = metric.New[T](layers, s.recipe.Inertia, r.Team)
	for _, v := range []*[]T{&s.z, &s.grad, &s.reduced, &s.step} {
		*v = kernel.Aligned[T](len(r.Best.X))
	}
	return s
}

func (s *metricSVRG[T]) persist(c *wire.Codec) {
	wire.Values(c, &s.variance, &s.noise)
	wire.Slice(c, s.saturates)
	s.metric.Persist(c)
}

// masked reports whether the terms have dropout masks. Each inner step then
// draws its own, or the subproblem would learn the masks that judge its answer.
func (s *metricSVRG[T]) masked() bool { return s.Remask != nil }

// reducible reports whether the snapshot's gradient says anything that a batch's does not.
func (s *metricSVRG[T]) reducible() bool { return s.batch < len(s.All) && !s.masked() }

// reducing reports whether the next subproblem uses the control variate.
func (s *metricSVRG[T]) reducing() bool { return s.variance < s.recipe.Reduction && s.reducible() }

// smoothLoss returns the best point's loss without the penalties, as batches report it.
func (s *metricSVRG[T]) smoothLoss() float64 { return s.Best.Loss - s.Penalties.Value(s.Best.X) }

// gradient returns the batch's loss at x, and leaves its gradient in s.grad,
// with that of the smooth penalties.
func (s *metricSVRG[T]) gradient(x []T, rows []int) (float64, error) {
	loss, err := s.Eval(s.grad, x, rows)
	for l := range s.Layout.Blocks {
		if weight, _ := s.Penalties.Ridge(l); weight > 0 {
			kernel.Axpy(s.Layout.Part(s.grad, l), T(weight), s.Layout.Part(x, l))
		}
	}
	return loss, err
}

// reduce sets s.reduced to s.grad − ∇f_B(s) + ∇f(s).
func (s *metricSVRG[T]) reduce(rows []int) error {
	_, err := s.Eval(s.reduced, s.Best.X, rows)
	kernel.Sub(s.reduced, s.grad, s.reduced)
	kernel.Add(s.reduced, s.reduced, s.Best.Grad)
	return err
}

// solve leaves the mean of the last iterates in answer. It gives up, and reports
// false, as soon as the steps prove unstable.
func (s *metricSVRG[T]) solve(answer []T, j job[T]) (bool, error) {
	copy(s.z, j.center)
	reducing, watch := s.reducing(), watch{base: s.smoothLoss(), heat: j.heat, noise: &s.noise}
	firstKept := min(int(float64(j.steps)*(1-s.recipe.Tail)), j.steps-1)
	firstProbe := j.steps - min(mostProbes, 1+j.steps/16)
	var plain, reduced float64
	if s.masked() {
		defer s.Remask(0)
	}
	for t := range j.steps {
		if s.masked() {
			s.Remask(s.Rand.Uint64())
		}
		rows := s.rows.deal(s.Rand, s.batch)
		loss, err := s.gradient(s.z, rows)
		if err != nil || !watch.stable(loss) || !kernel.AllFinite(s.grad) {
			return false, err
		}
		probing := t >= firstProbe && s.reducible()
		if reducing || probing {
			if err := s.reduce(rows); err != nil {
				return false, err
			}
		}
		if probing {
			plain, reduced = plain+s.spread(s.grad), reduced+s.spread(s.reduced)
		}
		s.restrain(j.heatAt(t) / s.metric.Energy())
		s.direct(reducing, t)
		if t == firstKept {
			s.tail.reset(answer)
		}
		s.move(j, j.heatAt(t)/s.metric.Energy())
		if t >= firstKept {
			s.tail.add(answer, s.z)
		}
	}
	s.tail.finish(answer)
	if plain > 0 {
		s.variance = reduced / plain
	}
	return true, nil
}

// spread returns ‖d‖², less what a prox cancels: a non-smooth penalty keeps its
// block's gradient away from zero, even at the optimum.
func (s *metricSVRG[T]) spread(d []T) (squares float64) {
	for l := range s.Layout.Blocks {
		if _, smooth := s.Penalties.Ridge(l); smooth {
			squares += kernel.SumSquares(s.Layout.Part(d, l))
		} else {
			squares += kernel.SquaredDistance(s.Layout.Part(d, l), s.Layout.Part(s.Best.Grad, l))
		}
	}
	return squares
}

// direct sets s.step to M⁻¹·momentum(d). The metric learns from plain gradients
// only, since the reduced ones vanish at the optimum.
func (s *metricSVRG[T]) direct(reducing bool, t int) {
	if !reducing {
		s.metric.Step(s.step, s.grad, true)
		return
	}
	if t%learnEvery == 0 {
		s.metric.Learn(s.grad)
	}
	s.metric.Step(s.step, s.reduced, false)
}

// move takes the step of length tau.
func (s *metricSVRG[T]) move(j job[T], tau float64) {
	if !kernel.Finite(tau) {
		return // every gradient so far was zero
	}
	kernel.Axpby(s.z, T(1-j.pull), s.z, T(j.pull), j.center)
	kernel.Axpy(s.z, T(-tau), s.step)
	for l := range s.Layout.Blocks {
		if _, smooth := s.Penalties.Ridge(l); !smooth {
			scale, weights := s.metric.Weights(l)
			// The penalty must not outweigh a gradient whose momentum is still building up.
			s.tail.prox(l, s.z, tau*scale*s.metric.Mass(), weights)
		}
	}
}

// A watch follows the batches' losses through a subproblem.
type watch struct {
	base, heat   float64 // the loss to beat, and the heat of the steps
	noise        *float64
	excess, last float64
	seen         int
}

// stable reports whether the loss is still as low as heat and noise explain.
func (w *watch) stable(loss float64) bool {
	const (
		noiseRate, excessRate = 0.05, 0.2 // of the running means
		settled               = 5         // batches before the excess is believed
	)
	if !kernel.Finite(loss) {
		return false
	}
	w.excess += excessRate * (loss - w.base - w.excess)
	if w.seen > 0 && w.excess < w.heat {
		*w.noise += noiseRate * ((loss-w.last)*(loss-w.last)/2 - *w.noise)
	}
	w.last, w.seen = loss, w.seen+1
	return w.seen <= settled || w.excess <= 2*w.heat+3*math.Sqrt(*w.noise)
}
