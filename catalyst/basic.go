package catalyst

import "slices"

// basic is 4WD-Catalyst with a fixed κ.
type basic[T Float] struct {
	outer[T]
	trial point[T]
}

func newBasic[T Float](d *driver[T]) *basic[T] {
	return &basic[T]{outer: newOuter(d), trial: newPoint[T](len(d.best.x))}
}

// iterate is Algorithm 1.
func (b *basic[T]) iterate() (Winner, error) {
	if err := b.open(); err != nil {
		return NoStep, err
	}
	// 1. x̄_k ≈ argmin f_κ(x; x_{k-1}), with descent and dist(0, ∂f_κ) ≤ κ‖x̄_k − x_{k-1}‖.
	if err := b.solveUntil(&b.proximal, b.previous.x, 1); err != nil {
		return NoStep, err
	}
	if b.sub.value(&b.proximal) < b.previous.loss {
		if b.acceptProximal(); b.converged() {
			return b.winner, nil
		}
	}
	// 2, 3. x̃_k ≈ argmin f_κ(x; y_k), with dist(0, ∂f_κ) ≤ κ/(k+1)·‖x̃_k − y_k‖.
	if err := b.solveUntil(&b.extrapolated, b.extrapolate(), 1/float64(b.index+1)); err != nil {
		return NoStep, err
	}
	// 4, 5. Update v_k and α_{k+1}.
	b.advance()
	// 6. f(x_k) = min{f(x̄_k), f(x̃_k)}.
	b.choose()
	return b.winner, b.safeguard()
}

// solveUntil runs the method an epoch at a time until z is stationary to that
// share, or until rounding stops it. An epoch that does not descend is undone
// and the step halved, so z ends no higher than x_{k-1}.
func (b *basic[T]) solveUntil(z *point[T], center []T, share float64) error {
	b.pose(center, b.kappas, &b.previous)
	if err := b.warmStart(z); err != nil {
		return err
	}
	for b.sub.known = z; !b.sub.stationary(z, share); {
		copy(b.trial.x, z.x)
		if err := b.improve(&b.trial, 1); err != nil {
			return err
		}
		descended := b.sub.value(&b.trial) < b.sub.value(z)
		switch b.keepTable(descended); {
		case descended:
			z.set(&b.trial)
		case b.sub.exhausted(z, &b.trial, b.sub.Lipschitz):
			return nil
		default:
			double(b.sub.Lipschitz)
		}
	}
	return nil
}

// warmStart sets z to z₀, measured, or to x_{k-1} if that is no worse.
func (b *basic[T]) warmStart(z *point[T]) error {
	if err := b.enter(z.x); err != nil {
		return err
	}
	if !slices.Equal(z.x, b.previous.x) {
		if err := b.measure(z); err != nil || b.sub.value(z) < b.sub.value(&b.previous) {
			return err
		}
	}
	z.set(&b.previous)
	return nil
}
