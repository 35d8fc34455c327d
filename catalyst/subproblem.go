package catalyst

import (
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/lazy"
)

// A subproblem is a [Subproblem] with the run behind it.
type subproblem[T Float] struct {
	Subproblem[T]

	run      *engine.Run[T]
	settings *Settings[T]
	pool     rowPool

	// lazy takes the steps of SVRG and SAGA on sparse rows, or is nil.
	lazy *lazy.Iterate[T]

	known *engine.Point[T] // a point whose gradient is at hand, or nil
	own   engine.Point[T]
	steps []float64
}

func newSubproblem[T Float](r *engine.Run[T], settings *Settings[T]) *subproblem[T] {
	p := &subproblem[T]{
		run: r, settings: settings,
		own: engine.NewPoint[T](len(r.Best.X)), steps: make([]float64, len(r.Layout.Blocks)), lazy: lazy.New(&r.Problem),
	}
	p.Subproblem = Subproblem[T]{Lipschitz: make([]float64, len(r.Layout.Blocks)), Rand: r.Rand, posed: p}
	return p
}

func (p *subproblem[T]) Len() int { return len(p.run.All) }

func (p *subproblem[T]) Blocks() []Block { return p.run.Terms.(Objective[T]).Blocks() }

func (p *subproblem[T]) Eval(grad, z []T, rows []int) (float64, error) {
	r := p.run
	if size := len(p.Center); len(z) != size || grad != nil && len(grad) != size {
		return 0, fmt.Errorf("catalyst: the inner method passed %d values and %d for the gradient; the subproblem has %d", len(z), len(grad), size)
	}
	if len(rows) == 0 || slices.Min(rows) < 0 || slices.Max(rows) >= p.Len() {
		return 0, fmt.Errorf("catalyst: the inner method must pass one or more rows, from 0 to %d", p.Len()-1)
	}
	if p.settings.Scheme.isBare() {
		return r.Eval(grad, z, rows)
	}
	if r.EvalProximal != nil {
		if err := r.Meter.Spend(r.Cost(len(rows), grad != nil)); err != nil {
			return 0, err
		}
		return r.EvalProximal(grad, z, rows, p.Center, p.Kappa)
	}
	loss, err := r.Eval(grad, z, rows)
	if grad != nil {
		p.addPull(grad, z)
	}
	return loss + p.distance(z)/2, err
}

func (p *subproblem[T]) checkedProx(z []T, steps []float64) error {
	if len(z) != len(p.Center) || len(steps) != len(p.Kappa) {
		return fmt.Errorf("catalyst: the inner method passed %d values and %d steps; the subproblem has %d values, and needs a step for each of %d blocks",
			len(z), len(steps), len(p.Center), len(p.Kappa))
	}
	if l := slices.IndexFunc(steps, func(step float64) bool { return step != 0 && !kernel.Positive(step) }); l >= 0 {
		return fmt.Errorf("catalyst: the inner method's step for %s is %v; it must be finite and not negative", p.run.Layout.Name(l), steps[l])
	}
	p.prox(z, steps)
	return nil
}

func (p *subproblem[T]) prox(z []T, steps []float64) {
	for l, step := range steps {
		p.run.Penalties.Prox(l, p.run.Layout.Part(z, l), step)
	}
}

// addPull adds the gradient of the κ term at z to grad. It uses own.X as scratch.
func (p *subproblem[T]) addPull(grad, z []T) {
	r := p.run
	for l, kappa := range p.Kappa {
		if kappa != 0 {
			offset := r.Layout.Part(p.own.X, l)
			kernel.Sub(offset, r.Layout.Part(z, l), r.Layout.Part(p.Center, l))
			kernel.Axpy(r.Layout.Part(grad, l), T(kappa), offset)
		}
	}
}

// fullGradient sets grad to ∇f₀(z), without the κ term.
func (p *subproblem[T]) fullGradient(grad, z []T) error {
	if p.known != nil && slices.Equal(z, p.known.X) {
		copy(grad, p.known.Grad)
		return nil
	}
	_, err := p.run.Eval(grad, z, p.run.All)
	return err
}

// gradientStep takes one prox-gradient step of length 1/(L + κ).
func (p *subproblem[T]) gradientStep(z []T) error {
	if err := p.fullGradient(p.own.Grad, z); err != nil {
		return err
	}
	p.addPull(p.own.Grad, z)
	for l, kappa := range p.Kappa {
		p.steps[l] = 1 / (p.Lipschitz[l] + kappa)
	}
	p.descend(z, p.own.Grad)
	return nil
}

// incrementalBatch returns the rows in one step of SVRG or SAGA.
func (p *subproblem[T]) incrementalBatch() int {
	if p.settings.Scheme == BareMinibatch {
		return int(math.Round(math.Pow(float64(p.Len()), 2.0/3)))
	}
	return min(max(p.settings.BatchSize, 1), p.Len())
}

// epochSteps returns the steps of SVRG or SAGA in that many epochs.
func (p *subproblem[T]) epochSteps(epochs float64) int {
	return wholeSteps(epochs, engine.CeilDiv(p.Len(), p.incrementalBatch()))
}

// incrementalStep takes a step of SVRG or SAGA.
func (p *subproblem[T]) incrementalStep(z, direction []T) {
	p.setIncrementalSteps()
	p.descend(z, direction)
}

// setIncrementalSteps sets their length: the paper's 1/(2L), until κ passes L and
// only 1/(L + κ) is stable.
func (p *subproblem[T]) setIncrementalSteps() {
	for l, kappa := range p.Kappa {
		p.steps[l] = 1 / (p.Lipschitz[l] + max(p.Lipschitz[l], kappa))
	}
}

func (p *subproblem[T]) descend(z, direction []T) {
	for l, step := range p.steps {
		kernel.Axpy(p.run.Layout.Part(z, l), T(-step), p.run.Layout.Part(direction, l))
	}
	p.prox(z, p.steps)
}

// distance returns κ‖z − center‖², summed over the blocks.
func (p *subproblem[T]) distance(z []T) float64 {
	var sum float64
	for l, kappa := range p.Kappa {
		sum += kappa * kernel.SquaredDistance(p.run.Layout.Part(z, l), p.run.Layout.Part(p.Center, l))
	}
	return sum
}

// value returns f_κ(z; center) at a measured point.
func (p *subproblem[T]) value(z *engine.Point[T]) float64 { return z.Loss + p.distance(z.X)/2 }

// stationary reports whether dist(0, ∂f_κ(z; center)) ≤ share·κ‖z − center‖ at
// a measured point. Both sides are in the norms that make every block's κ equal 1.
func (p *subproblem[T]) stationary(z *engine.Point[T], share float64) bool {
	return kernel.Finite(z.Loss) && p.gain(z, p.Kappa) <= share*share*p.distance(z.X)
}

// gain returns Σₗ dist²(0, ∂ₗf_κ(z; center))/curvature[l] at a measured point:
// what a step of 1/curvature would gain, to first order.
func (p *subproblem[T]) gain(z *engine.Point[T], curvature []float64) float64 {
	r := p.run
	copy(p.own.Grad, z.Grad)
	p.addPull(p.own.Grad, z.X)
	var sum float64
	for l, c := range curvature {
		sum += r.Penalties.Residual(l, r.Layout.Part(z.X, l), r.Layout.Part(p.own.Grad, l)) / c
	}
	return sum
}

// exhausted reports whether, after a step from z to trial has failed, a shorter
// one is of no use: this one did not move, or steps of 1/curvature gain less
// than the loss can show.
func (p *subproblem[T]) exhausted(z, trial *engine.Point[T], curvature []float64) bool {
	visible := kernel.Epsilon[T]() * max(z.Loss, -z.Loss)
	return slices.Equal(z.X, trial.X) || !(p.gain(z, curvature) > visible) || !kernel.Finite(float64(T(2*slices.Max(curvature))))
}
