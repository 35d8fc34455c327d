package catalyst

import "math/rand/v2"

// A sampler draws batches of distinct rows, each independently of the last.
type sampler struct{ order []int }

// reset forgets earlier draws, so that a resumed run draws the same.
func (s *sampler) reset(all []int) { s.order = append(s.order[:0], all...) }

func (s *sampler) draw(rng *rand.Rand, size int) []int {
	for i := range size {
		j := i + rng.IntN(len(s.order)-i)
		s.order[i], s.order[j] = s.order[j], s.order[i]
	}
	return s.order[:size]
}
