package lasso

import (
	"math"
	"slices"
)

// cholesky is a positive definite system A·x = b that grows and shrinks at its
// end. It keeps the factor L of A = L·Lᵀ, and L⁻¹b.
type cholesky struct {
	lower    []float64 // row after row, with the diagonal inverted
	forward  []float64
	solution []float64
}

func (c *cholesky) size() int { return len(c.forward) }

func (c *cholesky) row(i int) []float64 { return c.lower[i*(i+1)/2:][:i+1] }

// truncate keeps the first n equations.
func (c *cholesky) truncate(n int) { c.lower, c.forward = c.lower[:n*(n+1)/2], c.forward[:n] }

// extend adds an equation, given its row of A up to the diagonal. No eigenvalue
// of A is below least, so neither is a pivot, whatever rounding makes of it.
func (c *cholesky) extend(a []float64, b, least float64) {
	n := c.size()
	c.lower = append(c.lower, a...)
	row := c.row(n)
	pivot := row[n]
	for i := range n {
		above, v := c.row(i), row[i]
		for j, l := range above[:i] {
			v -= l * row[j]
		}
		v *= above[i]
		row[i] = v
		pivot -= v * v
		b -= v * c.forward[i]
	}
	pivot = max(pivot, least)
	row[n] = math.Sqrt(pivot) / pivot // NaN, not zero, after an overflow
	c.forward = append(c.forward, b*row[n])
}

// solve returns x, which is valid until the next call.
func (c *cholesky) solve() []float64 {
	n := c.size()
	x := slices.Grow(c.solution[:0], n)[:n]
	for i := n - 1; i >= 0; i-- {
		v, at := c.forward[i], len(c.lower)-n+i // up column i from the last row
		for j := n - 1; j > i; j-- {
			v -= c.lower[at] * x[j]
			at -= j
		}
		x[i] = v * c.lower[at]
	}
	c.solution = x
	return x
}
