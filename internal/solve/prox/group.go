package prox

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// grouped is the group lasso.
type grouped[T kernel.Float] struct {
	weight float64
	groups [][]int
	free   []int // the indices in no group
}

func newGrouped[T kernel.Float](p Spec, b layout.Block) *grouped[T] {
	g := &grouped[T]{weight: p.L1, groups: p.Groups}
	taken := make([]bool, b.Size())
	for _, j := range slices.Concat(p.Groups...) {
		taken[j] = true
	}
	for j := range taken {
		if !taken[j] {
			g.free = append(g.free, j)
		}
	}
	if len(p.Groups) == 0 {
		width := b.Cols
		if width == 1 {
			width = b.Rows
		}
		g.groups, g.free = slices.Collect(slices.Chunk(g.free, width)), nil
	}
	return g
}

func groupNorm[T kernel.Float](x []T, group []int) float64 {
	var sum float64
	for _, j := range group {
		sum += float64(x[j]) * float64(x[j])
	}
	return math.Sqrt(sum)
}

func (g *grouped[T]) value(x []T) float64 {
	var sum float64
	for _, group := range g.groups {
		sum += groupNorm(x, group)
	}
	return g.weight * sum
}

func (g *grouped[T]) prox(x []T, step float64) {
	for _, group := range g.groups {
		var keep T
		if norm := groupNorm(x, group); norm > step*g.weight {
			keep = T(1 - step*g.weight/norm)
		}
		for _, j := range group {
			x[j] *= keep
		}
	}
}

func (g *grouped[T]) residual(x, grad []T) float64 {
	free := groupNorm(grad, g.free)
	sum := free * free
	for _, group := range g.groups {
		norm := groupNorm(x, group)
		if norm == 0 {
			excess := max(groupNorm(grad, group)-g.weight, 0)
			sum += excess * excess
			continue
		}
		for _, j := range group {
			slope := float64(grad[j]) + g.weight*float64(x[j])/norm
			sum += slope * slope
		}
	}
	return sum
}
