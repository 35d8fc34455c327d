package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/solve/engine"

// adaptive is 4WD-Catalyst with Auto-adapt.
type adaptive[T Float] struct {
	sequences[T]
	kappaCvx []float64
}

func newAdaptive[T Float](d *driver[T]) *adaptive[T] {
	return &adaptive[T]{sequences: newSequences(d), kappaCvx: make([]float64, len(d.run.Layout.Blocks))}
}

// Iterate is Algorithm 2.
func (a *adaptive[T]) Iterate() (engine.Winner, error) {
	if err := a.open(); err != nil {
		return engine.NoStep, err
	}
	// 1. (x̄_k, κ_k) = Auto-adapt(x_{k-1}, κ_{k-1}, T).
	if err := a.autoAdapt(); err != nil || a.converged() {
		return a.winner, err
	}
	// 2. x̃_k ≈ argmin f_κcvx(x; y_k), in S·log(k+1) steps.
	if err := a.accelerate(a.extrapolate()); err != nil {
		return engine.NoStep, err
	}
	// 3. Update v_k and α_{k+1}.
	a.advance()
	// 4. f(x_k) = min{f(x̄_k), f(x̃_k)}.
	a.choose()
	return a.winner, a.safeguard()
}

// autoAdapt is Algorithm 3. Where rounding keeps every κ from passing the
// tests, it gives up and leaves x̄_k = x_{k-1}.
func (a *adaptive[T]) autoAdapt() error {
	center, z := &a.previous, &a.proximal
	for a.inner.pose(center.X, a.kappas, center); ; double(a.kappas) {
		if err := a.inner.solve(z, a.inner.proximalEpochs()); err != nil {
			return err
		}
		if a.inner.sub.value(z) <= center.Loss && a.inner.sub.stationary(z, 1) {
			a.acceptProximal()
			return nil
		}
		if a.inner.sub.exhausted(center, z, a.kappas) {
			return nil
		}
	}
}

// accelerate solves the subproblem around y_k.
func (a *adaptive[T]) accelerate(y []T) error {
	if err := a.inner.convexKappa(a.kappaCvx); err != nil {
		return err
	}
	epochs, err := a.inner.extrapolationEpochs()
	if err != nil {
		return err
	}
	a.inner.pose(y, a.kappaCvx, &a.previous)
	return a.inner.solve(&a.extrapolated, epochs)
}
