// Package prox is the arithmetic of the penalties and constraints: their values,
// their proximal operators, and the distance from zero to their subdifferentials.
package prox

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// Kind is a family of penalties. Saved states hold these numbers.
type Kind int

// The kinds.
const (
	None    Kind = 0
	Elastic Kind = 1
	Box     Kind = 2
	Group   Kind = 3
	Ball    Kind = 4
	Custom  Kind = 5
)

// Spec describes a penalty ψ, for any block and either precision.
type Spec struct {
	Kind         Kind
	L1, L2       float64
	Lower, Upper float64
	Groups       [][]int
	Value        func(x []float64) float64
	Prox         func(x []float64, step float64)
}

// Separable reports whether ψ acts on each coordinate alone.
func (s Spec) Separable() bool { return s.Kind == None || s.Kind == Elastic || s.Kind == Box }

// Smooth reports whether ψ is a multiple of ‖x‖², as no penalty is.
func (s Spec) Smooth() bool { return s.Kind == None || s.Kind == Elastic && s.L1 == 0 }

// Check says what is wrong with ψ on that block, if anything.
func (s Spec) Check(b layout.Block) error {
	for _, weight := range []float64{s.L1, s.L2} {
		if weight != 0 && !kernel.Positive(weight) {
			return fmt.Errorf("the weight is %v; it must be finite and not negative", weight)
		}
	}
	if !(s.Lower <= s.Upper) || math.IsInf(s.Lower, 1) || math.IsInf(s.Upper, -1) {
		return fmt.Errorf("the box from %v to %v holds no number", s.Lower, s.Upper)
	}
	if s.Kind == Custom && s.Prox == nil {
		return errors.New("its prox function is nil")
	}
	seen := map[int]bool{}
	for _, j := range slices.Concat(s.Groups...) {
		if j < 0 || j >= b.Size() {
			return fmt.Errorf("a group has index %d, but the block has %d values", j, b.Size())
		}
		if seen[j] {
			return fmt.Errorf("index %d is in the groups twice; they must not overlap", j)
		}
		seen[j] = true
	}
	return nil
}

// An operator is a [Spec] at work on one block, in one precision.
type operator[T kernel.Float] interface {
	// value returns ψ(x), which is +Inf outside a constraint.
	value(x []T) float64
	// prox replaces x with argmin step·ψ(z) + ‖z − x‖²/2.
	prox(x []T, step float64)
	// residual returns dist²(0, grad + ∂ψ(x)).
	residual(x, grad []T) float64
}

func newOperator[T kernel.Float](s Spec, b layout.Block) operator[T] {
	switch s.Kind {
	case Elastic, Box:
		return &entrywise[T]{l1: s.L1, l2: s.L2, lower: T(s.Lower), upper: T(s.Upper)}
	case Group:
		return newGrouped[T](s, b)
	case Ball:
		return &columnBall[T]{rows: b.Rows, squares: make([]T, b.Cols), products: make([]T, b.Cols)}
	case Custom:
		return &customized[T]{penalty: s, wide: make([]float64, b.Size()), exact: make([]float64, b.Size())}
	}
	return nil
}
