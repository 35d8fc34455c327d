package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// A tail averages the last iterates of a subproblem, which cancels most of their noise.
//
// A plain mean of points with zeros has none, and one of points on a sphere lies
// inside it. So the tail also adds up what each prox took away, puts that back
// on the mean, and applies one prox with the sum of the steps. The result lies
// on the face that the mean subgradient points to.
type tail[T Float] struct {
	*run[T]
	count        int
	taken, steps []T // nil if every penalty is smooth
	before       []T
}

func newTail[T Float](r *run[T]) tail[T] {
	t := tail[T]{run: r}
	if size := len(r.best.x); r.composite() {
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
	block, before := t.part(z, l), t.part(t.before, l)
	copy(before, block)
	t.apply(l, block, scale, weights)
	kernel.Sub(before, before, block)
	kernel.Axpy(t.part(t.taken, l), 1, before)
	kernel.Axpy(t.part(t.steps, l), T(scale), weights)
}

func (t *tail[T]) finish(mean []T) {
	for l := range t.blocks {
		if _, smooth := t.ridge(l); !smooth {
			kernel.Axpy(t.part(mean, l), 1, t.part(t.taken, l))
			t.apply(l, t.part(mean, l), 1, t.part(t.steps, l))
		}
	}
}

// apply is the prox in the metric. Its weights are all equal where the penalty is not separable.
func (t *tail[T]) apply(l int, block []T, scale float64, weights []T) {
	if t.separable(l) {
		t.proxEach(l, block, T(scale), weights)
	} else {
		t.run.prox(l, block, max(scale*float64(weights[0]), vanishingStep))
	}
}
