package catalyst

import (
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// Columnar is an [Objective] that can follow a point one coordinate at a time,
// as a linear model does by keeping its predictions. A step of [Coordinate] then
// costs one column of the data, and counts as 1/len(x) of a pass. Without it,
// each step costs a pass.
type Columnar[T Float] interface {
	// Track starts to follow a copy of x. It counts as half a pass. It is
	// called again after any Eval or Refresh.
	Track(x []T) error

	// Partial returns ∂f/∂xⱼ at the followed point.
	Partial(j int) float64

	// Move sets coordinate j of the followed point to value.
	Move(j int, value T)
}

// coordinateDescent is proximal coordinate descent with the step 1/(L_max + κ).
// An epoch visits every coordinate once, in a fresh order.
type coordinateDescent[T Float] struct {
	run     *engine.Run[T]
	columns Columnar[T] // or nil
	grad    []T
	indices []int
	order   engine.Sampler
	step    [1]T
}

func newCoordinateDescent[T Float](r *engine.Run[T], probes bool) (*coordinateDescent[T], error) {
	size := len(r.Best.X)
	c := &coordinateDescent[T]{run: r, grad: kernel.Aligned[T](size), indices: make([]int, size)}
	for j := range c.indices {
		c.indices[j] = j
	}
	if c.columns, _ = r.Terms.(Columnar[T]); c.columns == nil {
		c.columns = linearModel(r)
	}
	if c.columns != nil {
		return c, nil
	}
	first := size
	if probes {
		first += size
	}
	if float64(first) > r.Meter.Budget {
		return nil, fmt.Errorf("catalyst: the objective is not a linear model with columns, so the first epoch of coordinate descent takes %d passes, over the budget of %v; use another method or raise MaxPasses",
			first, r.Meter.Budget)
	}
	return c, nil
}

func (*coordinateDescent[T]) Kappa(lipschitz float64, _ int) float64 { return lipschitz }

func (c *coordinateDescent[T]) Solve(p *subproblem[T], z []T, epochs float64) error {
	if err := c.track(z); err != nil {
		return err
	}
	c.order.Reset(c.indices)
	for left := wholeSteps(epochs, len(z)); left > 0; left -= len(z) {
		for _, j := range c.order.Draw(c.run.Rand, min(left, len(z))) {
			slope, err := c.partial(z, j)
			if err != nil || !kernel.Finite(slope) {
				return err
			}
			l := c.run.Layout.BlockOf(j)
			c.step[0] = T(1 / (p.Lipschitz[l] + p.Kappa[l]))
			from := z[j]
			z[j] -= c.step[0] * T(slope+p.Kappa[l]*float64(from-p.Center[j]))
			if c.run.Penalties.ProxEach(l, z[j:j+1], 1, c.step[:]); z[j] != from {
				c.move(z, j, z[j])
			}
		}
	}
	return nil
}

func (c *coordinateDescent[T]) track(z []T) error {
	if c.columns == nil {
		return nil
	}
	if err := c.run.Meter.Spend(c.run.Cost(len(c.run.All), false)); err != nil {
		return err
	}
	return c.columns.Track(z)
}

func (c *coordinateDescent[T]) partial(z []T, j int) (float64, error) {
	if c.columns == nil {
		_, err := c.run.Eval(c.grad, z, c.run.All)
		return float64(c.grad[j]), err
	}
	if err := c.run.Meter.Spend(float64(len(c.run.All)) / float64(len(z))); err != nil {
		return 0, err
	}
	return c.columns.Partial(j), nil
}

func (c *coordinateDescent[T]) move(z []T, j int, value T) {
	if z[j] = value; c.columns != nil {
		c.columns.Move(j, value)
	}
}

// lipschitz returns each block's L_max: the largest curvature along a coordinate at the start.
func (c *coordinateDescent[T]) lipschitz() ([]float64, error) {
	z, found := slices.Clone(c.run.Best.X), make([]float64, len(c.run.Layout.Blocks))
	if err := c.track(z); err != nil {
		return nil, err
	}
	for l := range c.run.Layout.Blocks {
		offset := nearby * typicalWeight(c.run, l)
		for j := c.run.Layout.Offset(l); j < c.run.Layout.Offset(l+1); j++ {
			from := z[j]
			c.move(z, j, from+T(offset))
			slope, err := c.partial(z, j)
			if err != nil {
				return nil, err
			}
			if ratio := math.Abs(slope-float64(c.run.Best.Grad[j])) / offset; kernel.Finite(ratio) {
				found[l] = max(found[l], ratio)
			}
			c.move(z, j, from)
		}
	}
	return found, nil
}
