package catalyst

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// basic is 4WD-Catalyst with a fixed κ.
type basic[T Float] struct {
	sequences[T]
	trial engine.Point[T]
}

func newBasic[T Float](d *driver[T]) *basic[T] {
	return &basic[T]{sequences: newSequences(d), trial: engine.NewPoint[T](len(d.run.Best.X))}
}

// Iterate is Algorithm 1.
func (b *basic[T]) Iterate() (engine.Winner, error) {
	if err := b.open(); err != nil {
		return engine.NoStep, err
	}
	// 1. x̄_k ≈ argmin f_κ(x; x_{k-1}), with descent and dist(0, ∂f_κ) ≤ κ‖x̄_k − x_{k-1}‖.
	if err := b.solveUntil(&b.proximal, b.previous.X, 1); err != nil {
		return engine.NoStep, err
	}
	if b.inner.sub.value(&b.proximal) < b.previous.Loss {
		if b.acceptProximal(); b.converged() {
			return b.winner, nil
		}
	}
	// 2, 3. x̃_k ≈ argmin f_κ(x; y_k), with dist(0, ∂f_κ) ≤ κ/(k+1)·‖x̃_k − y_k‖.
	if err := b.solveUntil(&b.extrapolated, b.extrapolate(), 1/float64(b.run.Index+1)); err != nil {
		return engine.NoStep, err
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
func (b *basic[T]) solveUntil(z *engine.Point[T], center []T, share float64) error {
	b.inner.pose(center, b.kappas, &b.previous)
	if err := b.warmStart(z); err != nil {
		return err
	}
	for b.inner.sub.known = z; !b.inner.sub.stationary(z, share); {
		copy(b.trial.X, z.X)
		if err := b.inner.improve(&b.trial, 1); err != nil {
			return err
		}
		descended := b.inner.sub.value(&b.trial) < b.inner.sub.value(z)
		switch b.inner.keepTable(descended); {
		case descended:
			z.Set(&b.trial)
		case b.inner.sub.exhausted(z, &b.trial, b.inner.sub.Lipschitz):
			return nil
		default:
			double(b.inner.sub.Lipschitz)
		}
	}
	return nil
}

// warmStart sets z to z₀, measured, or to x_{k-1} if that is no worse.
func (b *basic[T]) warmStart(z *engine.Point[T]) error {
	if err := b.inner.enter(z.X); err != nil {
		return err
	}
	if !slices.Equal(z.X, b.previous.X) {
		if err := b.run.Measure(z); err != nil || b.inner.sub.value(z) < b.inner.sub.value(&b.previous) {
			return err
		}
	}
	z.Set(&b.previous)
	return nil
}
