package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// doublings is how often Auto-adapt doubles κ in the learnt metric before it
// falls back on the Euclidean one.
const doublings = 7

// auto is the default schedule: Algorithm 2 with the extrapolated subproblem
// first, and the proximal one only when that fails.
type auto[T kernel.Float] struct {
	*metricSVRG[T]
	thermostat
	trial    engine.Point[T]
	center   []T
	velocity []T // x_k − x_{k-1}
	alpha    float64
	pull     float64 // κ·τ in the latest subproblem
	guard    float64 // κ in the Euclidean metric; never above max(κ₀, 2L)
}

// New returns the default schedule.
func New[T kernel.Float](r *engine.Run[T], recipe Recipe) engine.Scheme {
	size := len(r.Best.X)
	return &auto[T]{
		metricSVRG: newMetricSVRG(r, recipe), trial: engine.NewPoint[T](size),
		center: kernel.Aligned[T](size), velocity: kernel.Aligned[T](size), alpha: 1,
	}
}

// kappa returns the mean eigenvalue of κM.
func (a *auto[T]) Kappa() float64 {
	if a.heat == 0 {
		return 0
	}
	return a.pull * a.metric.Energy() / a.heat * a.metric.Mean()
}

func (a *auto[T]) Persist(c *wire.Codec) {
	a.metricSVRG.persist(c)
	a.thermostat.persist(c)
	wire.Values(c, &a.alpha, &a.pull, &a.guard)
	wire.Slice(c, a.velocity)
}

func (a *auto[T]) Iterate() (engine.Winner, error) {
	if err := a.open(); err != nil {
		return engine.NoStep, err
	}
	before, winner := a.Best.Loss, engine.ExtrapolatedStep
	moved, err := a.attempt(a.extrapolate(), 0)
	if err == nil && !moved {
		winner = engine.ProximalStep
		moved, err = a.autoAdapt()
	}
	if err != nil || moved && sufficient(before, &a.Best, lenience*a.guard) {
		return winner, err
	}
	stepped, err := a.euclideanAdapt()
	if err == nil && !moved && !stepped {
		return engine.NoStep, engine.ErrPrecisionLimit
	}
	return winner, err
}

// open fits the batches and the step to this iteration's rows.
func (a *auto[T]) open() error {
	a.sizeBatches()
	if a.Index == 1 {
		heat, err := a.firstHeat()
		if err != nil {
			return err
		}
		a.thermostat = newThermostat(heat)
		a.guard = a.Best.GradNorm * (a.Best.GradNorm / max(heat, a.lossScale()))
	}
	if a.Refreshed {
		a.drift(a.lossScale())
		// A move that the new terms would undo was fitted to the old ones.
		if kernel.Dot(a.Best.Grad, a.velocity) > 0 {
			a.alpha = 1
		}
	}
	return nil
}

// extrapolate returns y_k = x_{k-1} + β_k·(x_{k-1} − x_{k-2}). It is the paper's
// α_k·v_{k-1} + (1 − α_k)·x_{k-1} while the extrapolated step wins, with β capped.
func (a *auto[T]) extrapolate() []T {
	next := engine.NextAlpha(a.alpha)
	beta := min(next*(1/a.alpha-1), a.recipe.Extrapolation)
	a.alpha = next
	kernel.Axpby(a.center, 1, a.Best.X, T(beta), a.velocity)
	a.Penalties.Project(a.center)
	return a.center
}

// autoAdapt is Algorithm 3 in the learnt metric. It restarts the momentum, and
// shortens the step as it doubles κ.
func (a *auto[T]) autoAdapt() (moved bool, err error) {
	a.alpha = 1
	for failures := 1; failures <= doublings && !moved && err == nil; failures++ {
		a.metric.Stop()
		a.fail(failures)
		moved, err = a.attempt(a.Best.X, failures)
	}
	return moved, err
}

// attempt solves the subproblem around center, and accepts an answer that is better.
func (a *auto[T]) attempt(center []T, failures int) (bool, error) {
	j, err := a.plan(center, failures)
	if err != nil {
		return false, err
	}
	x, z := &a.Best, &a.trial
	began, reducing := a.Meter.Passes(), a.reducing()
	a.pull = j.pull
	if stable, err := a.solve(z.X, j); err != nil || !stable {
		return false, err
	}
	if err := a.Measure(z); err != nil {
		return false, err
	}
	// Where the loss is too flat to show progress, the gradient still can.
	if better := z.Loss < x.Loss || z.Loss == x.Loss && z.GradNorm < x.GradNorm; !better {
		return false, nil
	}
	noise, most := j.heat, math.Inf(1)
	if reducing {
		noise, most = noise*a.variance, reducedGrowth
	}
	progress := (x.Loss - z.Loss) * a.Meter.Passes() / (a.Meter.Passes() - began)
	a.succeed(min(math.Pow(progress/noise/balance, a.recipe.Gain), most), x.Loss, z.Loss)
	a.guard = max(a.guard, curvature(x, z))
	kernel.Sub(a.velocity, z.X, x.X)
	x.Set(z)
	return true, nil
}
