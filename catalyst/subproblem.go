package catalyst

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// InnerMethod is the paper's M: a method that converges linearly on strongly
// convex problems. Whatever it returns is tested before it is accepted.
type InnerMethod[T Float] interface {
	// Kappa returns κ_cvx for a block with that Lipschitz constant, in a sum of n terms.
	Kappa(lipschitz float64, n int) float64

	// Solve moves z towards the subproblem's minimum, with about that many
	// sweeps over the data. It returns at once any error from p, which is how a
	// run ends. It keeps neither p nor z. A resumed run is exact if no call
	// depends on an earlier one.
	Solve(p *Subproblem[T], z []T, epochs float64) error
}

// Subproblem is f(z) + Σₗ Kappa[l]/2·‖zₗ − Centerₗ‖², where l runs over the
// blocks. As an [Objective] it is the smooth part; Prox stands for the
// penalties. An [InnerMethod] does not change its fields.
type Subproblem[T Float] struct {
	Center    []T
	Kappa     []float64  // for each block; 0 in the [Bare] scheme
	Lipschitz []float64  // for each block, without the κ term
	Rand      *rand.Rand // follows Settings.Seed

	run   *run[T]
	known *point[T] // a point whose gradient is at hand, or nil
	own   point[T]
	steps []float64
}

func newSubproblem[T Float](r *run[T]) *Subproblem[T] {
	return &Subproblem[T]{
		Lipschitz: make([]float64, len(r.blocks)), Rand: r.rng,
		run: r, own: newPoint[T](len(r.best.x)), steps: make([]float64, len(r.blocks)),
	}
}

// Len returns the number of rows.
func (p *Subproblem[T]) Len() int { return len(p.run.all) }

// Blocks returns the layout of z.
func (p *Subproblem[T]) Blocks() []Block { return p.run.blocks }

// Eval is the objective's Eval with the κ term added. It counts towards the budget.
func (p *Subproblem[T]) Eval(grad, z []T, rows []int) (float64, error) {
	r := p.run
	if size := len(p.Center); len(z) != size || grad != nil && len(grad) != size {
		return 0, fmt.Errorf("catalyst: the inner method passed %d values and %d for the gradient; the subproblem has %d", len(z), len(grad), size)
	}
	if len(rows) == 0 || slices.Min(rows) < 0 || slices.Max(rows) >= p.Len() {
		return 0, fmt.Errorf("catalyst: the inner method must pass one or more rows, from 0 to %d", p.Len()-1)
	}
	if r.settings.Scheme >= Bare {
		return r.eval(grad, z, rows)
	}
	if r.shortcuts.EvalProximal != nil {
		if err := r.spend(evalCost(grad, rows)); err != nil {
			return 0, err
		}
		return r.shortcuts.EvalProximal(grad, z, rows, p.Center, p.Kappa)
	}
	loss, err := r.eval(grad, z, rows)
	if grad != nil {
		p.addPull(grad, z)
	}
	return loss + p.distance(z)/2, err
}

// Prox applies the penalties' proximal operators to z, with one step for each
// block. It costs no passes. After an error z is as it was.
func (p *Subproblem[T]) Prox(z []T, steps []float64) error {
	if len(z) != len(p.Center) || len(steps) != len(p.Kappa) {
		return fmt.Errorf("catalyst: the inner method passed %d values and %d steps; the subproblem has %d values, and needs a step for each of %d blocks",
			len(z), len(steps), len(p.Center), len(p.Kappa))
	}
	if l := slices.IndexFunc(steps, func(step float64) bool { return step != 0 && !positive(step) }); l >= 0 {
		return fmt.Errorf("catalyst: the inner method's step for %s is %v; it must be finite and not negative", blockName(p.run.blocks, l), steps[l])
	}
	p.prox(z, steps)
	return nil
}

func (p *Subproblem[T]) prox(z []T, steps []float64) {
	for l, step := range steps {
		p.run.prox(l, p.run.part(z, l), step)
	}
}

// addPull adds the gradient of the κ term at z to grad. It uses own.x as scratch.
func (p *Subproblem[T]) addPull(grad, z []T) {
	r := p.run
	for l, kappa := range p.Kappa {
		if kappa != 0 {
			offset := r.part(p.own.x, l)
			kernel.Sub(offset, r.part(z, l), r.part(p.Center, l))
			kernel.Axpy(r.part(grad, l), T(kappa), offset)
		}
	}
}

// fullGradient sets grad to ∇f₀(z), without the κ term.
func (p *Subproblem[T]) fullGradient(grad, z []T) error {
	if p.known != nil && slices.Equal(z, p.known.x) {
		copy(grad, p.known.grad)
		return nil
	}
	_, err := p.run.eval(grad, z, p.run.all)
	return err
}

// gradientStep takes one prox-gradient step of length 1/(L + κ).
func (p *Subproblem[T]) gradientStep(z []T) error {
	if err := p.fullGradient(p.own.grad, z); err != nil {
		return err
	}
	p.addPull(p.own.grad, z)
	for l, kappa := range p.Kappa {
		p.steps[l] = 1 / (p.Lipschitz[l] + kappa)
	}
	p.descend(z, p.own.grad)
	return nil
}

// incrementalStep takes a step of SVRG or SAGA. Its length is the paper's
// 1/(2L), until κ passes L and only 1/(L + κ) is stable.
func (p *Subproblem[T]) incrementalStep(z, direction []T) {
	for l, kappa := range p.Kappa {
		p.steps[l] = 1 / (p.Lipschitz[l] + max(p.Lipschitz[l], kappa))
	}
	p.descend(z, direction)
}

func (p *Subproblem[T]) descend(z, direction []T) {
	for l, step := range p.steps {
		kernel.Axpy(p.run.part(z, l), T(-step), p.run.part(direction, l))
	}
	p.prox(z, p.steps)
}

// distance returns κ‖z − center‖², summed over the blocks.
func (p *Subproblem[T]) distance(z []T) float64 {
	var sum float64
	for l, kappa := range p.Kappa {
		sum += kappa * kernel.SquaredDistance(p.run.part(z, l), p.run.part(p.Center, l))
	}
	return sum
}

// value returns f_κ(z; center) at a measured point.
func (p *Subproblem[T]) value(z *point[T]) float64 { return z.loss + p.distance(z.x)/2 }

// stationary reports whether dist(0, ∂f_κ(z; center)) ≤ share·κ‖z − center‖ at
// a measured point. Both sides are in the norms that make every block's κ equal 1.
func (p *Subproblem[T]) stationary(z *point[T], share float64) bool {
	return finite(z.loss) && p.gain(z, p.Kappa) <= share*share*p.distance(z.x)
}

// gain returns Σₗ dist²(0, ∂ₗf_κ(z; center))/curvature[l] at a measured point:
// what a step of 1/curvature would gain, to first order.
func (p *Subproblem[T]) gain(z *point[T], curvature []float64) float64 {
	r := p.run
	copy(p.own.grad, z.grad)
	p.addPull(p.own.grad, z.x)
	var sum float64
	for l, c := range curvature {
		sum += r.residual(l, r.part(z.x, l), r.part(p.own.grad, l)) / c
	}
	return sum
}

// exhausted reports whether, after a step from z to trial has failed, a shorter
// one is of no use: this one did not move, or steps of 1/curvature gain less
// than the loss can show.
func (p *Subproblem[T]) exhausted(z, trial *point[T], curvature []float64) bool {
	visible := roundoff[T]() * max(z.loss, -z.loss)
	return slices.Equal(z.x, trial.x) || !(p.gain(z, curvature) > visible) || !finite(float64(T(2*slices.Max(curvature))))
}
