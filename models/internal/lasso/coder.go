// Package lasso solves the elastic-net problem of dictionary learning,
//
//	min over α of ½‖x − Dα‖² + l1·‖α‖₁ + l2/2·‖α‖²,
//
// for many signals x and one dictionary D, whose columns are the atoms. It is an
// active-set method: it ends after finitely many steps at the exact minimiser,
// up to rounding, and is fastest when the codes are short.
package lasso

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// tile is the number of signals whose correlations one product finds.
const tile = 24

// Code is the solution for one signal.
type Code[T kernel.Float] struct {
	Atoms    []int     // where α is not zero
	Weights  []float64 // α at those atoms
	Residual []T       // x − Dα
	Loss     float64   // the minimum; not finite if the arithmetic overflowed
}

// Coder holds the scratch space for one goroutine.
type Coder[T kernel.Float] struct {
	dictionary   dictionary[T]
	set          activeSet[T]
	signals      kernel.Matrix[T] // a tile of them; each turns into its residual
	correlations kernel.Matrix[T] // Dᵀx for each
	code         Code[T]
}

// NewCoder returns a coder for features×atoms dictionaries. Both penalties must
// be positive.
func NewCoder[T kernel.Float](features, atoms int, l1, l2 float64) *Coder[T] {
	c := &Coder[T]{
		dictionary: newDictionary(features, atoms, T(l2)),
		signals:    kernel.NewMatrix[T](tile, features), correlations: kernel.NewMatrix[T](tile, atoms),
	}
	c.set = newActiveSet(&c.dictionary, l1, l2)
	return c
}

// Encode calls visit with the code of each of the listed rows of signals, in
// order. The code is valid during that call only. The result does not depend on
// earlier calls.
func (c *Coder[T]) Encode(d, signals kernel.Matrix[T], rows []int, visit func(*Code[T])) {
	c.dictionary.use(d, len(rows))
	for part := range slices.Chunk(rows, tile) {
		x, correlations := c.signals.RowRange(0, len(part)), c.correlations.RowRange(0, len(part))
		kernel.Gather(x, signals, part)
		kernel.Gemm(correlations, x, d, kernel.AB, 1, 0)
		finite := kernel.AllFinite(c.correlations.Data[:len(part)*d.Cols])
		for i := range part {
			c.solve(x.Row(i), correlations.Row(i))
			if !finite {
				c.code.Loss = math.NaN()
			}
			visit(&c.code)
		}
	}
}

// solve sets c.code, and overwrites x with its residual.
func (c *Coder[T]) solve(x, correlations []T) {
	s := &c.set
	s.solve(correlations)
	var penalty float64
	for i, j := range s.atoms {
		w := s.weights[i]
		c.dictionary.addAtom(x, T(-w), j)
		penalty += s.l1*math.Abs(w) + s.l2/2*w*w
	}
	c.code = Code[T]{s.atoms, s.weights, x, kernel.SumSquares(x)/2 + penalty}
}
