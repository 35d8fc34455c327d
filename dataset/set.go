package dataset

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Set is a dense matrix of features with one label per row. To make one of your
// own numbers, fill in X, Rows, Features and any Labels.
type Set[T catalyst.Float] struct {
	// X holds Rows × Features finite numbers, row after row.
	X              []T
	Rows, Features int

	// Labels has one entry per row, and each class one spelling: "+1" and "1.0"
	// are both "1". Only under [Options.Like] or [Options.NoLabel] may it be
	// nil, and only under the first may an entry be empty.
	Labels []string

	// Layout says how the file was read.
	Layout Layout

	// Notes tells the user what was assumed or left out, one sentence each.
	Notes []string
}

// Each use of a seed has its own stream, so that their choices are independent.
const (
	sampleStream = iota + 1
	splitStream
	syntheticStream
)

// check reports a set, made by hand, whose fields disagree.
func (s *Set[T]) check() error {
	switch {
	case s == nil:
		return errors.New("the set is nil")
	case s.Rows < 0 || s.Features < 0 || float64(s.Rows)*float64(s.Features) != float64(len(s.X)):
		return fmt.Errorf("the set's X has %d values, not %d rows of %d features", len(s.X), s.Rows, s.Features)
	case s.Labels != nil && len(s.Labels) != s.Rows:
		return fmt.Errorf("the set has %d labels for %d rows", len(s.Labels), s.Rows)
	}
	return nil
}

// Row returns the features of row i, as a part of X, or nil if X has no such row.
func (s *Set[T]) Row(i int) []T {
	if s == nil || s.Features < 1 || i < 0 || i >= len(s.X)/s.Features {
		return nil
	}
	return s.X[i*s.Features : (i+1)*s.Features]
}

// Sample returns a copy of n rows drawn without replacement, in random order.
// It returns s itself unless 0 < n < s.Rows.
func (s *Set[T]) Sample(n int, seed uint64) (*Set[T], error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if n <= 0 || n >= s.Rows {
		return s, nil
	}
	sample := *s
	sample.Rows, sample.X, sample.Labels = n, newValues[T](n * s.Features)[:0], nil
	for _, i := range rand.New(rand.NewPCG(seed, sampleStream)).Perm(s.Rows)[:n] {
		sample.X = append(sample.X, s.Row(i)...)
		if s.Labels != nil {
			sample.Labels = append(sample.Labels, s.Labels[i])
		}
	}
	return &sample, nil
}

// Split shuffles the rows of s in place and divides them, holding out the given
// fraction, rounded down. The two parts share their memory with s.
func (s *Set[T]) Split(fraction float64, seed uint64) (train, holdout *Set[T], err error) {
	if err := s.check(); err != nil {
		return nil, nil, err
	}
	if !(fraction >= 0 && fraction < 1) {
		return nil, nil, fmt.Errorf("cannot hold out a fraction of %g: it must be at least 0 and below 1", fraction)
	}
	spare := make([]T, s.Features)
	rand.New(rand.NewPCG(seed, splitStream)).Shuffle(s.Rows, func(i, j int) {
		copy(spare, s.Row(i))
		copy(s.Row(i), s.Row(j))
		copy(s.Row(j), spare)
		if s.Labels != nil {
			s.Labels[i], s.Labels[j] = s.Labels[j], s.Labels[i]
		}
	})
	const roundoff = 1e-9 // 0.29 × 100 is just under 29
	held := min(int(math.Floor(fraction*float64(s.Rows)+roundoff)), max(s.Rows-1, 0))
	return s.slice(0, s.Rows-held), s.slice(s.Rows-held, s.Rows), nil
}

func (s *Set[T]) slice(from, to int) *Set[T] {
	part := *s
	part.Rows, part.X = to-from, slices.Clip(s.X[from*s.Features:to*s.Features])
	if s.Labels != nil {
		part.Labels = slices.Clip(s.Labels[from:to])
	}
	return &part
}

// Means returns the mean of each feature.
func (s *Set[T]) Means() ([]float64, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	return s.means(), nil
}

func (s *Set[T]) means() []float64 {
	means := make([]float64, s.Features)
	share := 1 / float64(s.Rows)
	for i := range s.Rows {
		for j, v := range s.Row(i) {
			means[j] += float64(v)
		}
	}
	for j, sum := range means {
		means[j] = sum / float64(s.Rows)
		if math.IsInf(sum, 0) || math.IsNaN(sum) { // the sum overflowed; the mean cannot
			means[j] = 0
			for i := range s.Rows {
				means[j] += share * float64(s.Row(i)[j])
			}
		}
	}
	return means
}
