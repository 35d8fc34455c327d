package schedule

import (
	"math/bits"
	"math/rand/v2"
)

// A shuffler deals batches of rows, epoch after epoch, each epoch in a new
// order. The order is a keyed bijection, so it takes no memory.
type shuffler struct {
	n, next uint64
	width   int // bits in an index
	keys    [3]uint64
	batch   []int
}

// reset starts an epoch over n rows.
func (s *shuffler) reset(n int) {
	s.n, s.width = uint64(n), bits.Len(uint(n-1))
	s.next = 1 << s.width
}

// deal returns the next size rows, in a slice that the next call reuses.
func (s *shuffler) deal(rng *rand.Rand, size int) []int {
	if len(s.batch) < size {
		s.batch = make([]int, size)
	}
	mask, shift := uint64(1)<<s.width-1, (s.width+1)/2
	for dealt := 0; dealt < size; s.next++ {
		if s.next > mask {
			s.next, s.keys = 0, [3]uint64{rng.Uint64(), rng.Uint64(), rng.Uint64()}
		}
		row := s.next
		for _, key := range s.keys {
			row = (row*(key|1) + key>>32) & mask
			row ^= row >> max(shift, 1)
		}
		s.batch[dealt] = int(row)
		dealt += int((row - s.n) >> 63) // keeps it if row < n
	}
	return s.batch[:size]
}
