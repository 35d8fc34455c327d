package engine

import (
	"errors"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// mostDamping is where halving the step is given up.
const mostDamping = 1 << 100

// Epochs is what the schemes with no Catalyst share: each iteration tries one
// epoch from the best point, and halves the step if that fails.
type Epochs[T kernel.Float] struct {
	Trial   Point[T]
	Damping float64 // divides the step
	run     *Run[T]
}

// NewEpochs returns them at the full step.
func NewEpochs[T kernel.Float](r *Run[T]) Epochs[T] {
	return Epochs[T]{Trial: NewPoint[T](r.Layout.Size()), Damping: 1, run: r}
}

// Try lets epoch move a copy of the best point, and accepts the result if its
// loss is under the ceiling. A baseline keeps the part of an epoch that the
// budget allowed.
func (e *Epochs[T]) Try(epoch func(x []T) error, ceiling float64) (Winner, error) {
	r := e.run
	copy(e.Trial.X, r.Best.X)
	ended := epoch(e.Trial.X)
	moved := !slices.Equal(e.Trial.X, r.Best.X)
	if ended != nil && (!moved || !errors.Is(ended, ErrBudgetSpent)) {
		return NoStep, ended
	}
	if err := r.Measure(&e.Trial); err != nil {
		return NoStep, err
	}
	if moved && e.Trial.Loss < ceiling {
		r.Best.Set(&e.Trial)
		return BareStep, ended
	}
	if e.Damping *= 2; ended == nil && (!moved || e.Damping > mostDamping) {
		return NoStep, ErrPrecisionLimit
	}
	return NoStep, ended
}
