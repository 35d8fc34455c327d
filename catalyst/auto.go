package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/wire"

// auto is the default schedule. So far it takes backtracking gradient steps.
type auto[T Float] struct {
	*run[T]
	trial point[T]
	step  float64
}

func newAuto[T Float](r *run[T]) *auto[T] {
	return &auto[T]{run: r, trial: newPoint[T](len(r.best.x)), step: 1}
}

func (a *auto[T]) kappa() float64 { return 1 / a.step }

func (a *auto[T]) persist(c *wire.Codec) { wire.Values(c, &a.step) }

func (a *auto[T]) iterate() (Winner, error) {
	for a.step *= 2; a.step > 1e-30; a.step /= 2 {
		for j, g := range a.best.grad {
			a.trial.x[j] = a.best.x[j] - T(a.step)*g
		}
		if err := a.measure(&a.trial); err != nil {
			return NoStep, err
		}
		if a.trial.loss < a.best.loss {
			a.best.set(&a.trial)
			return ProximalStep, nil
		}
	}
	return NoStep, halt(PrecisionLimit)
}
