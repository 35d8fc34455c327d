package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/internal/num/strata"
)

// Sample returns a copy of n rows drawn without replacement, in random order.
// It returns s itself unless 0 < n < s.Rows.
func (s *Set[T]) Sample(n int, seed uint64) (*Set[T], error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if n <= 0 || n >= s.Rows {
		return s, nil
	}
	return s.pick(rand.New(rand.NewPCG(seed, sampleStream)).Perm(s.Rows)[:n]), nil
}

// Split shuffles the rows of s in place and divides them, holding out the given
// fraction, rounded down. The two parts share their memory with s.
func (s *Set[T]) Split(fraction float64, seed uint64) (train, holdout *Set[T], err error) {
	held, err := s.heldOut(fraction)
	if err != nil {
		return nil, nil, err
	}
	s.permute(rand.New(rand.NewPCG(seed, splitStream)).Perm(s.Rows))
	return s.slice(0, s.Rows-held), s.slice(s.Rows-held, s.Rows), nil
}

// SplitStratified is [Set.Split] with each class divided in the same proportion,
// as nearly as whole rows allow. Every class keeps a training row, even if fewer
// rows are then held out.
func (s *Set[T]) SplitStratified(fraction float64, seed uint64) (train, holdout *Set[T], err error) {
	held, err := s.heldOut(fraction)
	if err != nil {
		return nil, nil, err
	}
	if s.Labels == nil {
		return nil, nil, errNoLabels
	}
	rng := rand.New(rand.NewPCG(seed, splitStream))
	order, classes := strata.Order(s.Labels, rng)
	kept := max(s.Rows-held, classes)
	for _, part := range [][]int{order[:kept], order[kept:]} {
		rng.Shuffle(len(part), func(i, j int) { part[i], part[j] = part[j], part[i] })
	}
	s.permute(order)
	return s.slice(0, kept), s.slice(kept, s.Rows), nil
}

// heldOut returns the number of rows that a fraction stands for.
func (s *Set[T]) heldOut(fraction float64) (int, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	if !(fraction >= 0 && fraction < 1) {
		return 0, fmt.Errorf("cannot hold out a fraction of %g: it must be at least 0 and below 1", fraction)
	}
	const roundoff = 1e-9 // 0.29 × 100 is just under 29
	return min(int(math.Floor(fraction*float64(s.Rows)+roundoff)), max(s.Rows-1, 0)), nil
}

// permute moves row order[i] to place i, one cycle at a time, and uses up order.
func (s *Set[T]) permute(order []int) {
	if s.Sparse != nil { // whose rows differ in length, and cannot be swapped
		*s = *s.pick(order)
		return
	}
	for start := range order {
		i := start
		for order[i] != start {
			next := order[i]
			s.swap(i, next)
			order[i], i = i, next
		}
		order[i] = i
	}
}
