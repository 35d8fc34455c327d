package prox

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// VanishingStep makes a prox a projection: it leaves a feasible point alone.
const VanishingStep = 1e-100

// Penalties is ψ(x) = Σₗ ψₗ(xₗ), over the blocks l of a layout. A parameter named
// x is a whole vector, and one named block is block l of one.
type Penalties[T kernel.Float] struct {
	layout    layout.Layout[T]
	operators []operator[T] // nil where a block has no penalty
}

// New returns the penalties of specs, which is empty or has one for each block.
func New[T kernel.Float](blocks layout.Layout[T], specs []Spec) Penalties[T] {
	p := Penalties[T]{blocks, make([]operator[T], len(blocks.Blocks))}
	for l, spec := range specs {
		p.operators[l] = newOperator[T](spec, blocks.Blocks[l])
	}
	return p
}

// On reports whether block l has a penalty.
func (p Penalties[T]) On(l int) bool { return p.operators[l] != nil }

// Separable reports whether block l's penalty, if any, acts on each coordinate alone.
func (p Penalties[T]) Separable(l int) bool {
	_, ok := p.operators[l].(*entrywise[T])
	return ok || !p.On(l)
}

// Ridge reports whether block l's penalty is weight/2·‖x‖², as no penalty is.
func (p Penalties[T]) Ridge(l int) (weight float64, smooth bool) {
	if e, ok := p.operators[l].(*entrywise[T]); ok && e.smooth() {
		return e.l2, true
	}
	return 0, !p.On(l)
}

// AddRidge adds to grad that of the smooth penalties at x, but for those of some blocks.
func (p Penalties[T]) AddRidge(grad, x []T, except ...int) {
	for l := range p.operators {
		if weight, _ := p.Ridge(l); weight > 0 && !slices.Contains(except, l) {
			kernel.Axpy(p.layout.Part(grad, l), T(weight), p.layout.Part(x, l))
		}
	}
}

// Composite reports whether any penalty is not smooth.
func (p Penalties[T]) Composite() bool {
	for l := range p.operators {
		if _, smooth := p.Ridge(l); !smooth {
			return true
		}
	}
	return false
}

// Value returns ψ(x), which is +Inf outside a constraint.
func (p Penalties[T]) Value(x []T) float64 {
	var sum float64
	for l, op := range p.operators {
		if op != nil {
			sum += op.value(p.layout.Part(x, l))
		}
	}
	return sum
}

// Prox applies the proximal operator of step·ψₗ to block.
func (p Penalties[T]) Prox(l int, block []T, step float64) {
	if p.On(l) {
		p.operators[l].prox(block, step)
	}
}

// ProxEach is Prox with the step scale·steps[j] for coordinate j, for a
// separable penalty. block may be any stretch of block l.
func (p Penalties[T]) ProxEach(l int, block []T, scale T, steps []T) {
	if e, ok := p.operators[l].(*entrywise[T]); ok {
		for j, v := range block {
			block[j] = e.proxOne(v, scale*steps[j])
		}
	}
}

// Project moves x to the nearest point that meets the constraints.
func (p Penalties[T]) Project(x []T) {
	for l := range p.operators {
		p.Prox(l, p.layout.Part(x, l), VanishingStep)
	}
}

// Stationarity returns dist(0, grad + ∂ψ(x)).
func (p Penalties[T]) Stationarity(x, grad []T) float64 {
	var squares float64
	for l := range p.operators {
		squares += p.Residual(l, p.layout.Part(x, l), p.layout.Part(grad, l))
	}
	return math.Sqrt(squares)
}

// Residual returns dist²(0, grad + ∂ψₗ(block)).
func (p Penalties[T]) Residual(l int, block, grad []T) float64 {
	if p.On(l) {
		return p.operators[l].residual(block, grad)
	}
	return kernel.SumSquares(grad)
}
