package catalyst

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

// outer holds the sequences and the steps that Algorithms 1 and 2 share.
type outer[T Float] struct {
	*driver[T]
	previous     point[T] // x_{k-1}
	proximal     point[T] // x̄_k
	extrapolated point[T] // x̃_k
	y, v         []T
	alpha        float64
	kappas       []float64 // of the proximal step; zeros before the first iteration
	winner       Winner
}

func newOuter[T Float](d *driver[T]) outer[T] {
	size := len(d.best.x)
	return outer[T]{
		driver: d, previous: newPoint[T](size), proximal: newPoint[T](size), extrapolated: newPoint[T](size),
		y: kernel.Aligned[T](size), v: kernel.Aligned[T](size), alpha: 1, kappas: make([]float64, len(d.blocks)),
	}
}

func (o *outer[T]) kappa() float64 { return slices.Max(o.kappas) }

func (o *outer[T]) persist(c *wire.Codec) {
	o.driver.persist(c)
	wire.Values(c, &o.alpha)
	wire.Slice(c, o.v)
	wire.Slice(c, o.kappas)
}

// open starts iteration k from x_{k-1}. The first sets α₁ = 1, v₀ = x₀ and κ₀ = κ_cvx.
func (o *outer[T]) open() error {
	o.previous.set(&o.best)
	o.winner = NoStep
	o.keepTable(false)
	if o.index > 1 {
		return nil
	}
	o.restart()
	if err := o.estimate(); err != nil {
		return err
	}
	return o.convexKappa(o.kappas)
}

// restart drops the momentum.
func (o *outer[T]) restart() {
	o.alpha = 1
	copy(o.v, o.best.x)
}

// acceptProximal takes x̄_k at once, so that a run cut short keeps it.
func (o *outer[T]) acceptProximal() {
	o.best.set(&o.proximal)
	o.winner = ProximalStep
	o.keepTable(true)
}

// converged is the stopping criterion, once x̄_k is accepted.
func (o *outer[T]) converged() bool { return o.best.gradNorm <= o.settings.Tolerance }

// extrapolate returns y_k = α_k·v_{k-1} + (1 − α_k)·x_{k-1}.
func (o *outer[T]) extrapolate() []T {
	kernel.Sub(o.y, o.v, o.previous.x)
	kernel.Axpby(o.y, T(o.alpha), o.y, 1, o.previous.x)
	return o.y
}

// advance sets v_k = x_{k-1} + (x̃_k − x_{k-1})/α_k, and α_{k+1} from
// (1 − α_{k+1})/α_{k+1}² = 1/α_k².
func (o *outer[T]) advance() {
	kernel.Sub(o.v, o.extrapolated.x, o.previous.x)
	kernel.Axpby(o.v, T(1/o.alpha), o.v, 1, o.previous.x)
	o.alpha = nextAlpha(o.alpha)
}

func nextAlpha(alpha float64) float64 {
	square := alpha * alpha
	return (math.Sqrt(square*square+4*square) - square) / 2
}

// choose sets x_k to the better of x̄_k and x̃_k.
func (o *outer[T]) choose() {
	if o.extrapolated.loss < o.best.loss {
		o.best.set(&o.extrapolated)
		o.winner = ExtrapolatedStep
	}
}

// safeguard deals with what the paper's exact arithmetic rules out. The momentum
// restarts if x̃_k overflowed or if neither step helped; if neither helped even
// without momentum, the run is at the limit of precision. The Auto schedule
// also restarts when x̃_k raised the loss, and blames L if momentum was not the cause.
func (o *outer[T]) safeguard() error {
	plain := slices.Equal(o.y, o.previous.x)
	rose := o.settings.Schedule == Auto && o.extrapolated.loss > o.previous.loss
	if o.winner == NoStep && plain {
		return halt(PrecisionLimit)
	}
	if rose && plain {
		double(o.lipschitz)
	}
	if rose || o.winner == NoStep || !finite(o.extrapolated.loss) {
		o.restart()
	}
	return nil
}
