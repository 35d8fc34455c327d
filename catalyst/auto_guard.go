package catalyst

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// lenience is how many times less an iteration in the learnt metric may gain
// than the paper's proximal step is sure to, before that step is taken as well.
const lenience = 1024

// sufficient reports whether the loss fell from before to z by ‖∇f(z)‖²/(8κ).
// Algorithm 3's two tests imply this, and the non-convex bound needs no more.
func sufficient[T Float](before float64, z *point[T], kappa float64) bool {
	return before-z.loss >= z.gradNorm*(z.gradNorm/(8*kappa))
}

// curvature returns a lower bound on L from two measured points.
func curvature[T Float](x, z *point[T]) float64 {
	c := math.Sqrt(kernel.SquaredDistance(x.grad, z.grad) / kernel.SquaredDistance(x.x, z.x))
	if !finite(c) || !finite(z.loss) {
		return 0
	}
	return c
}

// euclideanAdapt is Algorithm 3 around one prox-gradient step of length 1/κ,
// which passes once κ ≥ L. It owes nothing to batches or to the learnt metric.
// It reports false if rounding hides what any such step gains.
func (a *auto[T]) euclideanAdapt() (bool, error) {
	x, z := &a.best, &a.trial
	for kappa := a.guard / 4; positive(kappa); kappa = max(2*kappa, curvature(x, z)) {
		kernel.Axpby(z.x, 1, x.x, T(-1/kappa), x.grad)
		for l := range a.blocks {
			a.prox(l, a.part(z.x, l), 1/kappa)
		}
		if slices.Equal(z.x, x.x) || x.gradNorm*(x.gradNorm/kappa) < roundoff[T]()*math.Abs(x.loss) {
			break
		}
		if err := a.measure(z); err != nil {
			return false, err
		}
		if z.loss < x.loss && sufficient(x.loss, z, kappa) {
			a.guard, a.heat = kappa, max(a.heat, x.loss-z.loss)
			x.set(z)
			return true, nil
		}
	}
	return false, nil
}
