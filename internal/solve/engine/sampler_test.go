package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func firstRows(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func distinct(rows []int) []int { return slices.Compact(slices.Sorted(slices.Values(rows))) }

func TestDealGivesEveryRowInEachEpoch(t *testing.T) {
	const n = 12
	rng := rand.New(rand.NewPCG(1, 1))
	for size := 1; size <= n; size++ {
		var s Sampler
		s.Reset(firstRows(n))
		for range 5 {
			var epoch []int
			for range CeilDiv(n, size) {
				batch := s.Deal(rng, size)
				require.Len(t, distinct(batch), size)
				epoch = append(epoch, batch...)
			}
			require.Equal(t, firstRows(n), distinct(epoch))
		}
	}
}

func TestBatchesAreEvenAndDrawsIndependent(t *testing.T) {
	const n, size, trials = 5, 3, 5000
	rng := rand.New(rand.NewPCG(2, 1))
	var s Sampler
	var filled, repeated [n]float64
	for range trials {
		s.Reset(firstRows(n))
		s.Deal(rng, size)
		last := slices.Clone(s.Deal(rng, size)) // two rows that were left, and one of the others
		for _, row := range s.Draw(rng, size) {
			if slices.Contains(last, row) {
				repeated[row] += 1.0 / trials
			}
		}
		for _, row := range last {
			filled[row] += 1.0 / trials
		}
	}
	assert.InDeltaSlice(t, slices.Repeat([]float64{0.6}, n), filled[:], 0.03)
	assert.InDeltaSlice(t, slices.Repeat([]float64{0.6 * 0.6}, n), repeated[:], 0.03)
}

func TestResetForgetsEarlierDraws(t *testing.T) {
	var s Sampler
	all := firstRows(50)
	deal := func() []int {
		s.Reset(all)
		return slices.Clone(s.Deal(rand.New(rand.NewPCG(3, 1)), 7))
	}
	first := deal()
	assert.Equal(t, first, deal())
	assert.Equal(t, firstRows(50), all)
}
