package schedule

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// lenience is how many times less an iteration in the learnt metric may gain
// than the paper's proximal step is sure to, before that step is taken as well.
const lenience = 1024

// sufficient reports whether the loss fell from before to z by ‖∇f(z)‖²/(8κ).
// Algorithm 3's two tests imply this, and the non-convex bound needs no more.
func sufficient[T kernel.Float](before float64, z *engine.Point[T], kappa float64) bool {
	return before-z.Loss >= z.GradNorm*(z.GradNorm/(8*kappa))
}

// curvature returns a lower bound on L from two measured points.
func curvature[T kernel.Float](x, z *engine.Point[T]) float64 {
	c := math.Sqrt(kernel.SquaredDistance(x.Grad, z.Grad) / kernel.SquaredDistance(x.X, z.X))
	if !kernel.Finite(c) || !kernel.Finite(z.Loss) {
		return 0
	}
	return c
}

// euclideanAdapt is Algorithm 3 around one prox-gradient step of length 1/κ,
// which passes once κ ≥ L. It owes nothing to batches or to the learnt metric.
// It reports false if rounding hides what any such step gains.
func (a *auto[T]) euclideanAdapt() (bool, error) {
	x, z := &a.Best, &a.trial
	for kappa := a.guard / 4; kernel.Positive(kappa); kappa = max(2*kappa, curvature(x, z)) {
		kernel.Axpby(z.X, 1, x.X, T(-1/kappa), x.Grad)
		for l := range a.Layout.Blocks {
			a.Penalties.Prox(l, a.Layout.Part(z.X, l), 1/kappa)
		}
		if slices.Equal(z.X, x.X) || x.GradNorm*(x.GradNorm/kappa) < kernel.Epsilon[T]()*math.Abs(x.Loss) {
			break
		}
		if err := a.Measure(z); err != nil {
			return false, err
		}
		if z.Loss < x.Loss && sufficient(x.Loss, z, kappa) {
			a.guard, a.heat = kappa, max(a.heat, x.Loss-z.Loss)
			x.Set(z)
			return true, nil
		}
	}
	return false, nil
}
