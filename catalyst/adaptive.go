package catalyst

// adaptive is 4WD-Catalyst with Auto-adapt.
type adaptive[T Float] struct {
	outer[T]
	kappaCvx []float64
}

func newAdaptive[T Float](d *driver[T]) *adaptive[T] {
	return &adaptive[T]{outer: newOuter(d), kappaCvx: make([]float64, len(d.blocks))}
}

// iterate is Algorithm 2.
func (a *adaptive[T]) iterate() (Winner, error) {
	if err := a.open(); err != nil {
		return NoStep, err
	}
	// 1. (x̄_k, κ_k) = Auto-adapt(x_{k-1}, κ_{k-1}, T).
	if err := a.autoAdapt(); err != nil || a.converged() {
		return a.winner, err
	}
	// 2. x̃_k ≈ argmin f_κcvx(x; y_k), in S·log(k+1) steps.
	if err := a.accelerate(a.extrapolate()); err != nil {
		return NoStep, err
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
	for a.pose(center.x, a.kappas, center); ; double(a.kappas) {
		if err := a.solve(z, a.proximalEpochs()); err != nil {
			return err
		}
		if a.sub.value(z) <= center.loss && a.sub.stationary(z, 1) {
			a.acceptProximal()
			return nil
		}
		if a.sub.exhausted(center, z, a.kappas) {
			return nil
		}
	}
}

// accelerate solves the subproblem around y_k.
func (a *adaptive[T]) accelerate(y []T) error {
	if err := a.convexKappa(a.kappaCvx); err != nil {
		return err
	}
	epochs, err := a.extrapolationEpochs()
	if err != nil {
		return err
	}
	a.pose(y, a.kappaCvx, &a.previous)
	return a.solve(&a.extrapolated, epochs)
}
