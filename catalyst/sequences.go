package catalyst

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// sequences holds the points and the steps that Algorithms 1 and 2 share.
type sequences[T Float] struct {
	run          *engine.Run[T]
	inner        *driver[T]
	previous     engine.Point[T] // x_{k-1}
	proximal     engine.Point[T] // x̄_k
	extrapolated engine.Point[T] // x̃_k
	y, v         []T
	alpha        float64
	kappas       []float64 // of the proximal step; zeros before the first iteration
	winner       engine.Winner
}

func newSequences[T Float](d *driver[T]) sequences[T] {
	size := len(d.run.Best.X)
	return sequences[T]{
		run: d.run, inner: d, previous: engine.NewPoint[T](size), proximal: engine.NewPoint[T](size), extrapolated: engine.NewPoint[T](size),
		y: kernel.Aligned[T](size), v: kernel.Aligned[T](size), alpha: 1, kappas: make([]float64, len(d.run.Layout.Blocks)),
	}
}

func (o *sequences[T]) Kappa() float64 { return slices.Max(o.kappas) }

func (o *sequences[T]) Persist(c *wire.Codec) {
	o.inner.Persist(c)
	wire.Values(c, &o.alpha)
	wire.Slice(c, o.v)
	wire.Slice(c, o.kappas)
	o.inner.persistPool(c)
}

// open starts iteration k from x_{k-1}. The first sets α₁ = 1, v₀ = x₀ and κ₀ = κ_cvx.
func (o *sequences[T]) open() error {
	o.previous.Set(&o.run.Best)
	o.winner = engine.NoStep
	o.inner.keepTable(false)
	if o.run.Index > 1 {
		return nil
	}
	o.restart()
	if err := o.inner.estimate(); err != nil {
		return err
	}
	return o.inner.convexKappa(o.kappas)
}

// restart drops the momentum.
func (o *sequences[T]) restart() {
	o.alpha = 1
	copy(o.v, o.run.Best.X)
}

// acceptProximal takes x̄_k at once, so that a run cut short keeps it.
func (o *sequences[T]) acceptProximal() {
	o.run.Best.Set(&o.proximal)
	o.winner = engine.ProximalStep
	o.inner.keepTable(true)
}

// converged is the stopping criterion, once x̄_k is accepted.
func (o *sequences[T]) converged() bool { return o.run.Best.GradNorm <= o.inner.settings.Tolerance }

// extrapolate returns y_k = α_k·v_{k-1} + (1 − α_k)·x_{k-1}.
func (o *sequences[T]) extrapolate() []T {
	kernel.Sub(o.y, o.v, o.previous.X)
	kernel.Axpby(o.y, T(o.alpha), o.y, 1, o.previous.X)
	return o.y
}

// advance sets v_k = x_{k-1} + (x̃_k − x_{k-1})/α_k, and α_{k+1} from
// (1 − α_{k+1})/α_{k+1}² = 1/α_k².
func (o *sequences[T]) advance() {
	kernel.Sub(o.v, o.extrapolated.X, o.previous.X)
	kernel.Axpby(o.v, T(1/o.alpha), o.v, 1, o.previous.X)
	o.alpha = engine.NextAlpha(o.alpha)
}

// choose sets x_k to the better of x̄_k and x̃_k.
func (o *sequences[T]) choose() {
	if o.extrapolated.Loss < o.run.Best.Loss {
		o.run.Best.Set(&o.extrapolated)
		o.winner = engine.ExtrapolatedStep
	}
}

// safeguard deals with what the paper's exact arithmetic rules out. The momentum
// restarts if x̃_k overflowed or if neither step helped; if neither helped even
// without momentum, the run is at the limit of precision. The Auto schedule
// also restarts when x̃_k raised the loss, and blames L if momentum was not the cause.
func (o *sequences[T]) safeguard() error {
	plain := slices.Equal(o.y, o.previous.X)
	rose := o.inner.settings.Schedule == Auto && o.extrapolated.Loss > o.previous.Loss
	if o.winner == engine.NoStep && plain {
		return engine.ErrPrecisionLimit
	}
	if rose && plain {
		double(o.inner.lipschitz)
	}
	if rose || o.winner == engine.NoStep || !kernel.Finite(o.extrapolated.Loss) {
		o.restart()
	}
	return nil
}
