package schedule

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// lenience is how many times less an iteration in the learnt metric may gain
// than the paper's proximal step is sure to, before that step is taken as well.
const lenience = 1024

// A safeguard gives the schedule its guarantee. It holds each iteration to
//
//	f(x_{k-1}) − f(x_k) ≥ dist²(0, ∂f(x_k)) / (8·lenience·κ),
//
// which a prox-gradient step of length 1/κ meets once κ ≥ L. So the bound owes
// nothing to batches or to the learnt metric.
type safeguard[T kernel.Float] struct {
	kappa float64 // in the Euclidean metric; never above max(κ₀, 2L)
}

// open sets κ₀ = ‖∇f‖²/|f| at the first point, or ‖∇f‖ where f is 0.
func (g *safeguard[T]) open(x *engine.Point[T]) {
	if g.kappa == 0 {
		g.kappa = x.GradNorm * (x.GradNorm / cmp.Or(math.Abs(x.Loss), x.GradNorm, 1))
	}
}

// learn raises κ to the curvature between two measured points.
func (g *safeguard[T]) learn(x, z *engine.Point[T]) { g.kappa = max(g.kappa, curvature(x, z)) }

// content reports whether a fall of the loss from before to x needs no step of the safeguard's.
func (g *safeguard[T]) content(before float64, x *engine.Point[T]) bool {
	return sufficient(before, x, lenience*g.kappa)
}

// sufficient reports whether the loss fell from before to z by ‖∇f(z)‖²/(8κ).
// Algorithm 3's two tests imply this, and the non-convex bound needs no more.
func sufficient[T kernel.Float](before float64, z *engine.Point[T], kappa float64) bool {
	return before-z.Loss >= z.GradNorm*(z.GradNorm/(8*kappa))
}

// curvature returns a lower bound on L from two measured points.
func curvature[T kernel.Float](x, z *engine.Point[T]) float64 {
	c := math.Sqrt(kernel.SquaredDistance(x.Grad, z.Grad) / kernel.SquaredDistance(x.X, z.X))
	if !kernel.Finite(c) || !kernel.Finite(z.Loss) || x.Sampled {
		return 0
	}
	return c
}

// proxGradientStep sets z to prox(x − ∇f(x)/κ). It reports false if rounding hides what that gains.
func proxGradientStep[T kernel.Float](p *engine.Problem[T], z []T, x *engine.Point[T], kappa float64) bool {
	if !kernel.Positive(kappa) {
		return false
	}
	kernel.Axpby(z, 1, x.X, T(-1/kappa), x.Grad)
	for l := range p.Layout.Blocks {
		p.Penalties.Prox(l, p.Layout.Part(z, l), 1/kappa)
	}
	return !slices.Equal(z, x.X) && x.GradNorm*(x.GradNorm/kappa) >= kernel.Epsilon[T]()*math.Abs(x.Loss)
}
