package lasso

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// An activeSet finds one code. With the atoms in use and their signs fixed, the
// problem is a linear system. The method adds the atom that most breaks the
// optimality conditions, solves, and drops any atom whose weight crosses zero on
// the way. Each round lowers the objective, so no set comes back.
type activeSet[T kernel.Float] struct {
	dictionary *dictionary[T]
	l1, l2     float64

	atoms          []int
	signs, weights []float64
	rows           [][]T // of the Gram matrix, for each atom in use
	system         cholesky

	correlations []T // of the signal with every atom
	remaining    []T // of the residual, less l2·α
	factors      []T
	column       []float64
}

func newActiveSet[T kernel.Float](d *dictionary[T], l1, l2 float64) activeSet[T] {
	return activeSet[T]{dictionary: d, l1: l1, l2: l2, remaining: kernel.Aligned[T](len(d.known))}
}

func (s *activeSet[T]) solve(correlations []T) {
	// The bound on the rounds only guards against a cycle made by rounding.
	const roundsPerAtom = 8
	s.atoms, s.signs, s.weights, s.rows = s.atoms[:0], s.signs[:0], s.weights[:0], s.rows[:0]
	s.system.truncate(0)
	s.correlations = correlations
	for range roundsPerAtom * len(correlations) {
		// The atoms in use come out at l1, so that one of them leads only if no
		// other passes l1 by more than rounding error.
		largest := kernel.Combine(s.remaining, correlations, s.rows, s.negated())
		if float64(largest) <= s.l1 {
			return
		}
		j := kernel.IndexAbs(s.remaining, largest)
		if slices.Contains(s.atoms, j) {
			return
		}
		s.atoms, s.rows = append(s.atoms, j), append(s.rows, s.dictionary.gramRow(j))
		s.signs, s.weights = append(s.signs, math.Copysign(1, float64(s.remaining[j]))), append(s.weights, 0)
		if !s.descend() {
			return
		}
	}
}

// negated returns minus the weights, until the next call.
func (s *activeSet[T]) negated() []T {
	s.factors = s.factors[:0]
	for _, w := range s.weights {
		s.factors = append(s.factors, T(-w))
	}
	return s.factors
}

// descend moves the weights to the best point with the present signs, after an
// atom has joined. It reports false if that atom cannot move: its claim to join
// was rounding error.
func (s *activeSet[T]) descend() bool {
	for {
		target := s.target()
		first, step := s.firstCrossing(target)
		if first < 0 {
			copy(s.weights, target)
			return true
		}
		stuck := s.weights[first] == 0 && first == len(s.atoms)-1
		for i, t := range target {
			s.weights[i] += step * (t - s.weights[i])
		}
		if s.drop(first); stuck {
			return false
		}
	}
}

// target solves (DᵀD + l2)·α = Dᵀx − l1·signs over the atoms in use.
func (s *activeSet[T]) target() []float64 {
	for i := s.system.size(); i < len(s.atoms); i++ {
		s.column = s.column[:0]
		for _, j := range s.atoms[:i+1] {
			s.column = append(s.column, float64(s.rows[i][j]))
		}
		s.system.extend(s.column, float64(s.correlations[s.atoms[i]])-s.l1*s.signs[i], s.l2)
	}
	return s.system.solve()
}

// firstCrossing returns the weight that reaches zero first on the way to target,
// and the share of the way; or -1 if all keep their signs.
func (s *activeSet[T]) firstCrossing(target []float64) (first int, step float64) {
	first = -1
	for i, t := range target {
		if t*s.signs[i] > 0 || math.IsNaN(t) {
			continue
		}
		var share float64
		if w := s.weights[i]; w*s.signs[i] > 0 {
			share = w / (w - t)
		}
		if first < 0 || share < step {
			first, step = i, share
		}
	}
	return first, step
}

func (s *activeSet[T]) drop(i int) {
	s.atoms, s.rows = slices.Delete(s.atoms, i, i+1), slices.Delete(s.rows, i, i+1)
	s.signs, s.weights = slices.Delete(s.signs, i, i+1), slices.Delete(s.weights, i, i+1)
	s.system.truncate(i)
}
