// Package duality bounds how far a convex problem's loss is above its optimum.
//
// Let the problem be F(x) + ψ(x), with F convex and nowhere below a floor. F lies above
// its tangent plane at x, and so above any mixture of that plane and the floor:
//
//	f* ≥ s·(F(x) − gᵀx) + (1 − s)·floor − ψ*(−s·g),  g = ∇F(x),  0 ≤ s ≤ 1.
//
// For a linear model and s = 1 this is Fenchel's dual at the slopes of the rows' losses,
// and yet it needs only the loss and the gradient, so it serves dense and sparse rows alike.
// An L1 term's conjugate ψ* is finite only once s has shrunk g enough. Where a weight has no
// penalty it is finite only if g is zero there, which a tilt of the plane sees to.
package duality

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// Gap returns a bound on how far the loss at x, a measured point, is above the
// optimum. It is at least the loss's rounding, and is 0 if there is no bound: the
// problem has no penalty, or is not known to be convex. It evaluates the terms only
// if some weights have no penalty, off the meter.
func Gap[T kernel.Float](p *engine.Problem[T], x *engine.Point[T]) float64 {
	if p.Convexity == nil || p.Remask != nil || x.Sampled || !kernel.Finite(x.Loss) {
		return 0
	}
	floor, ridge, proved := p.Convexity()
	if !proved {
		return 0
	}
	d, known := newDual(p, x, ridge)
	if !known {
		return 0
	}
	height := d.height - floor
	gap := x.Loss - floor
	if slack, ok := tilt(p, x.X, d); ok {
		gap = min(gap, slack+d.mismatch(1))
		if s := d.feasibleShare(); s < 1 {
			gap = min(gap, (1-s)*height+s*slack+d.mismatch(s))
		}
	}
	if !kernel.Finite(gap) {
		return 0
	}
	return max(gap, 0) + max(4*kernel.Epsilon[T]()*math.Abs(x.Loss), math.SmallestNonzeroFloat64)
}

// A dual is a plane below F, and the penalty that it is held against. A ridge within
// the terms counts as part of the penalty.
type dual struct {
	x, slope []float64
	height   float64 // F(x)

	blocks []block
	groups []group
	ridge  []float64 // or nil
	free   []int     // the coordinates in which the slope must be zero
}

// A block is a stretch of coordinates with the same penalty on each.
type block struct {
	from, to int
	prox.Entry
}

// A group is the penalty weight·‖x[members]‖.
type group struct {
	weight  float64
	members []int
}

// newDual reports false unless there is a penalty, and each has a conjugate that is known.
func newDual[T kernel.Float](p *engine.Problem[T], at *engine.Point[T], ridge []float64) (d *dual, known bool) {
	size := len(at.X)
	d = &dual{x: make([]float64, size), slope: make([]float64, size), height: at.Loss - p.Penalties.Value(at.X), ridge: ridge}
	kernel.Accumulate(d.x, 1, at.X)
	kernel.Accumulate(d.slope, 1, at.Grad)
	for l := range p.Layout.Blocks {
		b := block{p.Layout.Offset(l), p.Layout.Offset(l + 1), p.Penalties.Entry(l)}
		weight, groups, ungrouped := p.Penalties.Groups(l)
		switch {
		case p.Penalties.Separable(l):
			d.addBlock(b)
		case groups == nil:
			return nil, false
		}
		for _, members := range groups {
			d.groups = append(d.groups, group{weight, shifted(members, b.from)})
		}
		d.free = append(d.free, shifted(ungrouped, b.from)...)
	}
	return d, len(d.free) < size
}

func shifted(indices []int, by int) []int {
	moved := make([]int, len(indices))
	for i, j := range indices {
		moved[i] = j + by
	}
	return moved
}

func (d *dual) addBlock(b block) {
	d.blocks = append(d.blocks, b)
	for j := b.from; j < b.to; j++ {
		if d.ridge != nil {
			d.slope[j] -= d.ridge[j] * d.x[j]
			d.height -= d.ridge[j] / 2 * d.x[j] * d.x[j]
		}
		e := d.entry(b, j)
		if unbounded := math.IsInf(e.Upper-e.Lower, 1); e.L1 == 0 && e.L2 == 0 && unbounded && e.Lower < d.x[j] && d.x[j] < e.Upper {
			d.free = append(d.free, j)
		}
	}
}

func (d *dual) entry(b block, j int) prox.Entry {
	if d.ridge != nil {
		b.L2 += d.ridge[j]
	}
	return b.Entry
}

// feasibleShare returns the largest s at which the L1 terms and the groups outweigh the slope.
func (d *dual) feasibleShare() float64 {
	s := math.Inf(1)
	for _, b := range d.blocks {
		for _, slope := range d.slope[b.from:b.to] {
			if b.L1 > 0 {
				s = min(s, b.L1/math.Abs(slope))
			}
		}
	}
	for _, g := range d.groups {
		s = min(s, g.weight/math.Sqrt(dot(d.slope, d.slope, g.members)))
	}
	return s * (1 - 4*kernel.Epsilon[float64]())
}

// mismatch returns ψ(x) + ψ*(−s·slope) + s·slopeᵀx: how far x is from minimizing ψ plus the plane.
func (d *dual) mismatch(s float64) (sum float64) {
	for _, b := range d.blocks {
		for j := b.from; j < b.to; j++ {
			sum += entryMismatch(d.entry(b, j), d.x[j], s*d.slope[j])
		}
	}
	for _, g := range d.groups {
		if s*math.Sqrt(dot(d.slope, d.slope, g.members)) > g.weight {
			return math.Inf(1)
		}
		sum += g.weight*math.Sqrt(dot(d.x, d.x, g.members)) + s*dot(d.slope, d.x, g.members)
	}
	return sum
}

func entryMismatch(e prox.Entry, x, slope float64) float64 {
	var best float64
	if excess := math.Abs(slope) - e.L1; excess > 0 {
		best = math.Copysign(excess/e.L2, -slope)
	}
	if best = min(max(best, e.Lower), e.Upper); !kernel.Finite(best) {
		return math.Inf(1)
	}
	return (x-best)*(slope+e.L2*(x+best)/2) + e.L1*(math.Abs(x)-math.Abs(best))
}

func dot(x, y []float64, indices []int) (sum float64) {
	for _, j := range indices {
		sum += x[j] * y[j]
	}
	return sum
}
