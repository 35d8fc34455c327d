package catalyst

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// doublings is how often Auto-adapt doubles κ in the learnt metric before it
// falls back on the Euclidean one.
const doublings = 7

// auto is the default schedule: Algorithm 2 with the extrapolated subproblem
// first, and the proximal one only when that fails.
type auto[T Float] struct {
	*metricSVRG[T]
	thermostat
	trial    point[T]
	center   []T
	velocity []T // x_k − x_{k-1}
	alpha    float64
	pull     float64 // κ·τ in the latest subproblem
	guard    float64 // κ in the Euclidean metric; never above max(κ₀, 2L)
}

func newAuto[T Float](r *run[T]) *auto[T] {
	size := len(r.best.x)
	return &auto[T]{
		metricSVRG: newMetricSVRG(r), trial: newPoint[T](size),
		center: kernel.Aligned[T](size), velocity: kernel.Aligned[T](size), alpha: 1,
	}
}

// kappa returns the mean eigenvalue of κM.
func (a *auto[T]) kappa() float64 {
	if a.heat == 0 {
		return 0
	}
	return a.pull * a.metric.Energy() / a.heat * a.metric.Mean()
}

func (a *auto[T]) persist(c *wire.Codec) {
	a.metricSVRG.persist(c)
	a.thermostat.persist(c)
	wire.Values(c, &a.alpha, &a.pull, &a.guard)
	wire.Slice(c, a.velocity)
}

func (a *auto[T]) iterate() (Winner, error) {
	if err := a.open(); err != nil {
		return NoStep, err
	}
	before, winner := a.best.loss, ExtrapolatedStep
	moved, err := a.attempt(a.extrapolate(), 0)
	if err == nil && !moved {
		winner = ProximalStep
		moved, err = a.autoAdapt()
	}
	if err != nil || moved && sufficient(before, &a.best, lenience*a.guard) {
		return winner, err
	}
	stepped, err := a.euclideanAdapt()
	if err == nil && !moved && !stepped {
		return NoStep, halt(PrecisionLimit)
	}
	return winner, err
}

// open fits the batches and the step to this iteration's rows.
func (a *auto[T]) open() error {
	a.sizeBatches()
	if a.index == 1 {
		heat, err := a.firstHeat()
		if err != nil {
			return err
		}
		a.thermostat = newThermostat(heat)
		a.guard = a.best.gradNorm * (a.best.gradNorm / max(heat, a.lossScale()))
	}
	if a.refreshed {
		a.drift(a.lossScale())
		// A move that the new terms would undo was fitted to the old ones.
		if kernel.Dot(a.best.grad, a.velocity) > 0 {
			a.alpha = 1
		}
	}
	return nil
}

// extrapolate returns y_k = x_{k-1} + β_k·(x_{k-1} − x_{k-2}). It is the paper's
// α_k·v_{k-1} + (1 − α_k)·x_{k-1} while the extrapolated step wins, with β capped.
func (a *auto[T]) extrapolate() []T {
	next := nextAlpha(a.alpha)
	beta := min(next*(1/a.alpha-1), a.recipe.Extrapolation)
	a.alpha = next
	kernel.Axpby(a.center, 1, a.best.x, T(beta), a.velocity)
	a.project(a.center)
	return a.center
}

// autoAdapt is Algorithm 3 in the learnt metric. It restarts the momentum, and
// shortens the step as it doubles κ.
func (a *auto[T]) autoAdapt() (moved bool, err error) {
	a.alpha = 1
	for failures := 1; failures <= doublings && !moved && err == nil; failures++ {
		a.metric.Stop()
		a.fail(failures)
		moved, err = a.attempt(a.best.x, failures)
	}
	return moved, err
}

// attempt solves the subproblem around center, and accepts an answer that is better.
func (a *auto[T]) attempt(center []T, failures int) (bool, error) {
	j, err := a.plan(center, failures)
	if err != nil {
		return false, err
	}
	x, z := &a.best, &a.trial
	began, reducing := a.passes, a.reducing()
	a.pull = j.pull
	if stable, err := a.solve(z.x, j); err != nil || !stable {
		return false, err
	}
	if err := a.measure(z); err != nil {
		return false, err
	}
	// Where the loss is too flat to show progress, the gradient still can.
	if better := z.loss < x.loss || z.loss == x.loss && z.gradNorm < x.gradNorm; !better {
		return false, nil
	}
	noise, most := j.heat, math.Inf(1)
	if reducing {
		noise, most = noise*a.variance, reducedGrowth
	}
	progress := (x.loss - z.loss) * a.passes / (a.passes - began)
	a.succeed(min(math.Pow(progress/noise/balance, a.recipe.Gain), most), x.loss, z.loss)
	a.guard = max(a.guard, curvature(x, z))
	kernel.Sub(a.velocity, z.x, x.x)
	x.set(z)
	return true, nil
}
