package prox

import (
	"cmp"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// customized runs the caller's own penalty, in float64.
type customized[T kernel.Float] struct {
	penalty     Spec
	wide, exact []float64
}

func (c *customized[T]) widen(x []T) []float64 {
	for j, v := range x {
		c.wide[j] = float64(v)
	}
	return c.wide
}

func (c *customized[T]) value(x []T) float64 {
	if c.penalty.Value == nil {
		return 0
	}
	return c.penalty.Value(c.widen(x))
}

func (c *customized[T]) prox(x []T, step float64) {
	c.penalty.Prox(c.widen(x), step)
	kernel.Narrow(x, 1, c.wide)
}

// residual has only the prox to go by. With x⁺ = prox(x − η·grad), the vector
// (x − x⁺)/η + ∇f₀(x⁺) − ∇f₀(x) is a subgradient at x⁺. As η → 0, x⁺ becomes x,
// the gradients cancel, and its length rises to dist(0, ∂f(x)). So η is as short
// as float64 allows, in either precision.
func (c *customized[T]) residual(x, grad []T) float64 {
	size, slope := cmp.Or(kernel.SumSquares(x), 1), cmp.Or(kernel.SumSquares(grad), 1)
	step := math.Sqrt(kernel.Epsilon[float64]() * size / slope)
	if !kernel.Positive(step) {
		return math.Inf(1)
	}
	c.unround(x, grad)
	copy(c.wide, c.exact)
	kernel.Accumulate(c.wide, -step, grad)
	c.penalty.Prox(c.wide, step)
	return kernel.SquaredDistance(c.wide, c.exact) / step / step
}

// unround sets exact to x, put back on any boundary that rounding to T took it
// off: each value moves downhill by one rounding error, and all are projected.
func (c *customized[T]) unround(x, grad []T) {
	for j, v := range x {
		c.exact[j] = float64(v) - math.Copysign(kernel.Epsilon[T]()*float64(v), float64(grad[j]))
	}
	c.penalty.Prox(c.exact, VanishingStep)
}
