package catalyst

import "github.com/fourwd-catalyst/fourwd/internal/kernel"

// vanishingStep makes a prox a projection: it leaves a feasible point alone.
const vanishingStep = 1e-100

// penalized reports whether block l has a penalty.
func (r *run[T]) penalized(l int) bool { return r.penalties[l] != nil }

// separable reports whether block l's penalty, if any, acts on each coordinate alone.
func (r *run[T]) separable(l int) bool {
	_, ok := r.penalties[l].(*entrywise[T])
	return ok || !r.penalized(l)
}

// ridge reports whether block l's penalty is weight/2·‖x‖², as no penalty is.
func (r *run[T]) ridge(l int) (weight float64, smooth bool) {
	if e, ok := r.penalties[l].(*entrywise[T]); ok && e.smooth() {
		return e.l2, true
	}
	return 0, !r.penalized(l)
}

// composite reports whether any penalty is not smooth.
func (r *run[T]) composite() bool {
	for l := range r.blocks {
		if _, smooth := r.ridge(l); !smooth {
			return true
		}
	}
	return false
}

// penalty returns ψ(x), over all the blocks.
func (r *run[T]) penalty(x []T) float64 {
	var sum float64
	for l, p := range r.penalties {
		if p != nil {
			sum += p.value(r.part(x, l))
		}
	}
	return sum
}

// prox applies the proximal operator of step·ψ to block, which is block l of a point.
func (r *run[T]) prox(l int, block []T, step float64) {
	if r.penalized(l) {
		r.penalties[l].prox(block, step)
	}
}

// proxEach is prox with the step scale·steps[j] for coordinate j, for a
// separable penalty. block may be any stretch of block l.
func (r *run[T]) proxEach(l int, block []T, scale T, steps []T) {
	if e, ok := r.penalties[l].(*entrywise[T]); ok {
		for j, v := range block {
			block[j] = e.proxOne(v, scale*steps[j])
		}
	}
}

// project moves x to the nearest point that meets the constraints.
func (r *run[T]) project(x []T) {
	for l := range r.blocks {
		r.prox(l, r.part(x, l), vanishingStep)
	}
}

// residual returns dist²(0, grad + ∂ψ(block)) for block l.
func (r *run[T]) residual(l int, block, grad []T) float64 {
	if r.penalized(l) {
		return r.penalties[l].residual(block, grad)
	}
	return kernel.SumSquares(grad)
}
