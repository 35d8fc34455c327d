package engine

import "math/rand/v2"

// A Sampler draws batches of distinct rows.
type Sampler struct{ order []int }

// Reset forgets earlier draws, so that a resumed run draws the same.
func (s *Sampler) Reset(all []int) { s.order = append(s.order[:0], all...) }

// Draw returns a batch that is independent of the last, in a slice that the next call reuses.
func (s *Sampler) Draw(rng *rand.Rand, size int) []int {
	for i := range size {
		j := i + rng.IntN(len(s.order)-i)
		s.order[i], s.order[j] = s.order[j], s.order[i]
	}
	return s.order[:size]
}
