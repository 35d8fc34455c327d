package catalyst

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// bareMemory is the number of past losses that a guarded epoch may not
// exceed all of. SVRG and SAGA converge without descending every time.
const bareMemory = 5

// bare runs an inner method on the problem itself.
type bare[T Float] struct {
	run     *engine.Run[T]
	inner   *driver[T]
	epochs  engine.Epochs[T]
	noKappa []float64
	recent  [bareMemory]float64
}

func newBare[T Float](d *driver[T]) *bare[T] {
	return &bare[T]{run: d.run, inner: d, epochs: engine.NewEpochs(d.run), noKappa: make([]float64, len(d.run.Layout.Blocks))}
}

func (b *bare[T]) Kappa() float64 { return 0 }

func (b *bare[T]) Persist(c *wire.Codec) {
	b.inner.Persist(c)
	wire.Values(c, &b.epochs.Damping)
	wire.Slice(c, b.recent[:])
	if table, ok := b.inner.method.(*saga[T]); ok {
		table.Persist(c)
	}
	b.inner.persistPool(c)
}

func (b *bare[T]) Iterate() (engine.Winner, error) {
	if err := b.inner.estimate(); err != nil {
		return engine.NoStep, err
	}
	if b.run.Refreshed {
		b.inner.keepTable(false)
	}
	ceiling := math.Inf(1)
	if b.inner.pose(b.run.Best.X, b.noKappa, nil); !b.inner.settings.isBaseline() {
		ceiling, b.inner.sub.known = b.ceiling(), &b.run.Best
	}
	for l := range b.inner.sub.Lipschitz {
		b.inner.sub.Lipschitz[l] *= b.epochs.Damping * b.stiffness()
	}
	winner, err := b.epochs.Try(func(x []T) error { return b.inner.method.Solve(b.inner.sub, x, 1) }, ceiling)
	b.inner.keepTable(winner != engine.NoStep)
	if err == nil && winner == engine.NoStep && b.inner.sub.exhausted(&b.run.Best, &b.epochs.Trial, b.inner.sub.Lipschitz) {
		err = engine.ErrPrecisionLimit
	}
	return winner, err
}

// ceiling records the present loss and returns the highest of the recent ones.
func (b *bare[T]) ceiling() float64 {
	b.recent[(b.run.Index-1)%bareMemory] = b.run.Best.Loss
	return slices.Max(b.recent[:min(b.run.Index, bareMemory)])
}

// stiffness is the factor on L that turns the step 1/(2L) into the scheme's.
func (b *bare[T]) stiffness() float64 {
	switch b.inner.settings.Scheme {
	case BareSmallStep:
		return math.Pow(float64(len(b.run.All)), 2.0/3) / 2
	case BareLargeStep, BareMinibatch:
		return 0.5
	}
	return 1
}
