package sparse

import "math"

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
	c.solution = append(c.solution[:0], c.forward...)
	x := c.solution
	for i := len(x) - 1; i >= 0; i-- {
		row := c.row(i)
		x[i] *= row[i]
		for j, l := range row[:i] {
			x[j] -= l * x[i]
		}
	}
	return x
}
