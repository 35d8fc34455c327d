package schedule

import (
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/prox"
)

// A tail averages the last iterates of a subproblem, which cancels most of their noise.
//
// A plain mean of points with zeros has none, and one of points on a sphere lies
// inside it. So the tail also adds up what each prox took away, puts that back
// on the mean, and applies one prox with the sum of the steps. The result lies
// on the face that the mean subgradient points to.
type tail[T kernel.Float] struct {
	*engine.Run[T]
	count        int
	taken, steps []T // nil if every penalty is smooth
	before       []T
}

func newTail[T kernel.Float](r *engine.Run[T]) tail[T] {
	t := tail[T]{Run: r}
	if size := len(r.Best.X); r.Penalties.Composite() {
		t.taken, t.steps, t.before = kernel.Aligned[T](size), kernel.Aligned[T](size), kernel.Aligned[T](size)
	}
	return t
}

func (t *tail[T]) reset(mean []T) {
	t.count = 0
	clear(mean)
	clear(t.taken)
	clear(t.steps)
}

func (t *tail[T]) add(mean, z []T) {
	t.count++
	kernel.Axpby(mean, T(1-1/float64(t.count)), mean, T(1/float64(t.count)), z)
}

// prox applies block l's prox to z, with the steps scale·weights, and records it.
func (t *tail[T]) prox(l int, z []T, scale float64, weights []T) {
	block, before := t.Layout.Part(z, l), t.Layout.Part(t.before, l)
	copy(before, block)
	t.apply(l, block, scale, weights)
	kernel.Sub(before, before, block)
	kernel.Axpy(t.Layout.Part(t.taken, l), 1, before)
	kernel.Axpy(t.Layout.Part(t.steps, l), T(scale), weights)
}

func (t *tail[T]) finish(mean []T) {
	for l := range t.Layout.Blocks {
		if _, smooth := t.Penalties.Ridge(l); !smooth {
			kernel.Axpy(t.Layout.Part(mean, l), 1, t.Layout.Part(t.taken, l))
			t.apply(l, t.Layout.Part(mean, l), 1, t.Layout.Part(t.steps, l))
		}
	}
}

// apply is the prox in the metric. Its weights are all equal where the penalty is not separable.
func (t *tail[T]) apply(l int, block []T, scale float64, weights []T) {
	if t.Penalties.Separable(l) {
		t.Penalties.ProxEach(l, block, T(scale), weights)
	} else {
		t.Penalties.Prox(l, block, max(scale*float64(weights[0]), prox.VanishingStep))
	}
}
