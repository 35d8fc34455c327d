package newton

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A cholesky is the factor L of A = L·Lᵀ, where A is a symmetric matrix cut down to
// some of its coordinates. One joins or leaves in quadratic time.
type cholesky struct {
	members    []int
	lower      kernel.Matrix[float64]
	cos, sin   []float64
	operations float64 // so far
}

func newCholesky(size int) cholesky {
	return cholesky{lower: kernel.NewMatrix[float64](size, size), cos: make([]float64, size), sin: make([]float64, size)}
}

// add makes j the last member, given its row of the whole matrix and what to add to
// its diagonal. It reports false if A would not be positive definite.
func (c *cholesky) add(j int, whole []float64, shift float64) bool {
	n := len(c.members)
	row := c.lower.Row(n)[:n+1]
	for i, member := range c.members {
		row[i] = whole[member]
	}
	c.forward(row[:n])
	pivot := whole[j] + shift - kernel.SumSquares(row[:n])
	if !kernel.Positive(pivot) {
		return false
	}
	row[n], c.members = math.Sqrt(pivot), append(c.members, j)
	return true
}

// remove drops the member in a place. Each later row moves up, and Givens rotations
// of the columns clear the entry that it has beyond the diagonal.
func (c *cholesky) remove(place int) {
	c.members = slices.Delete(c.members, place, place+1)
	for i := place; i < len(c.members); i++ {
		row := c.lower.Row(i)[:i+2]
		copy(row, c.lower.Row(i+1))
		for k := place; k < i; k++ {
			row[k], row[k+1] = c.cos[k]*row[k]+c.sin[k]*row[k+1], c.cos[k]*row[k+1]-c.sin[k]*row[k]
		}
		length := math.Hypot(row[i], row[i+1])
		c.cos[i], c.sin[i], row[i] = row[i]/length, row[i+1]/length, length
		c.operations += 6 * float64(i-place+1)
	}
}

// forward replaces b, which has a number for each member, with L⁻¹b.
func (c *cholesky) forward(b []float64) {
	for i := range b {
		row := c.lower.Row(i)
		b[i] = (b[i] - kernel.Dot(row[:i], b)) / row[i]
	}
	c.operations += float64(len(b) * len(b))
}

// solve replaces b with A⁻¹b.
func (c *cholesky) solve(b []float64) {
	c.forward(b)
	for i := len(b) - 1; i >= 0; i-- {
		row := c.lower.Row(i)
		b[i] /= row[i]
		kernel.Axpy(b[:i], -b[i], row)
	}
	c.operations += float64(len(b) * len(b))
}
