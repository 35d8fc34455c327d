package catalyst

import (
	"errors"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	// bareMemory is the number of past losses that a guarded epoch may not
	// exceed all of. SVRG and SAGA converge without descending every time.
	bareMemory = 5
	// mostDamping is where halving a baseline's step is given up.
	mostDamping = 1 << 100
)

// bare runs an inner method on the problem itself.
type bare[T Float] struct {
	*driver[T]
	epochs[T]
	noKappa []float64
	recent  [bareMemory]float64
}

func newBare[T Float](d *driver[T]) *bare[T] {
	return &bare[T]{driver: d, epochs: newEpochs(d.run), noKappa: make([]float64, len(d.blocks))}
}

func (b *bare[T]) persist(c *wire.Codec) {
	b.driver.persist(c)
	wire.Values(c, &b.damping)
	wire.Slice(c, b.recent[:])
	if table, ok := b.method.(*saga[T]); ok {
		table.persist(c)
	}
}

func (b *bare[T]) iterate() (Winner, error) {
	if err := b.estimate(); err != nil {
		return NoStep, err
	}
	if b.refreshed {
		b.keepTable(false)
	}
	ceiling := math.Inf(1)
	if b.pose(b.best.x, b.noKappa, nil); !b.settings.isBaseline() {
		ceiling, b.sub.known = b.ceiling(), &b.best
	}
	for l := range b.sub.Lipschitz {
		b.sub.Lipschitz[l] *= b.damping * b.stiffness()
	}
	copy(b.trial.x, b.best.x)
	winner, err := b.conclude(b.run, b.method.Solve(b.sub, b.trial.x, 1), ceiling)
	b.keepTable(winner != NoStep)
	if err == nil && winner == NoStep && b.sub.exhausted(&b.best, &b.trial, b.sub.Lipschitz) {
		err = halt(PrecisionLimit)
	}
	return winner, err
}

// ceiling records the present loss and returns the highest of the recent ones.
func (b *bare[T]) ceiling() float64 {
	b.recent[(b.index-1)%bareMemory] = b.best.loss
	return slices.Max(b.recent[:min(b.index, bareMemory)])
}

// stiffness is the factor on L that turns the step 1/(2L) into the scheme's.
func (b *bare[T]) stiffness() float64 {
	switch b.settings.Scheme {
	case BareSmallStep:
		return math.Pow(float64(len(b.all)), 2.0/3) / 2
	case BareLargeStep, BareMinibatch:
		return 0.5
	}
	return 1
}

// epochs is what the schemes with no Catalyst share: each iteration tries one epoch.
type epochs[T Float] struct {
	trial   point[T]
	damping float64 // divides the step
}

func newEpochs[T Float](r *run[T]) epochs[T] {
	return epochs[T]{trial: newPoint[T](len(r.best.x)), damping: 1}
}

func (e *epochs[T]) kappa() float64 { return 0 }

// conclude accepts the trial of an epoch that ended with the given error, if
// its loss is under the ceiling; otherwise it halves the step. A baseline keeps
// the part of an epoch that the budget allowed.
func (e *epochs[T]) conclude(r *run[T], ended error, ceiling float64) (Winner, error) {
	moved := !slices.Equal(e.trial.x, r.best.x)
	if ended != nil && (!moved || !errors.Is(ended, halt(BudgetSpent))) {
		return NoStep, ended
	}
	if err := r.measure(&e.trial); err != nil {
		return NoStep, err
	}
	if moved && e.trial.loss < ceiling {
		r.best.set(&e.trial)
		return BareStep, ended
	}
	if e.damping *= 2; ended == nil && (!moved || e.damping > mostDamping) {
		return NoStep, halt(PrecisionLimit)
	}
	return NoStep, ended
}
