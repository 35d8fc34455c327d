package schedule

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestShufflerDealsEveryRowOncePerEpoch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 64, 65, 1000} {
		var s shuffler
		s.reset(n)
		first := slices.Clone(s.deal(rng, n))
		second := slices.Concat(slices.Clone(s.deal(rng, n/2)), s.deal(rng, n-n/2))
		if n >= 64 {
			require.NotEqual(t, first, second)
		}
		for _, epoch := range [][]int{first, second} {
			for i, row := range slices.Sorted(slices.Values(epoch)) {
				require.Equal(t, i, row)
			}
		}
	}
}
