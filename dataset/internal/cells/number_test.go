package cells

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzNumberAgreesWithStrconv(f *testing.F) {
	for _, text := range []string{"0", "-0", "1.", ".5", ".", "+1e5", "1e", "1e+", "9007199254740993", "1e23", "1e-400",
		"1e999", "0.30000000000000004", "18446744073709551617", "0e99999999999", "--1", "1.2.3"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := PlainNumber(text, '.')
		want, err := strconv.ParseFloat(text, 64)
		decimal := strings.Trim(text, "0123456789+-.eE") == "" && (err == nil || math.IsInf(want, 0))
		require.Equal(t, decimal, ok)
		if ok {
			require.Equal(t, math.Float64bits(want), math.Float64bits(got))
		}
	})
}

func TestLongNumbersRoundAsStrconvDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		tie := (rng.Uint64N(1<<53)|1<<53|1)*125 + rng.Uint64N(3) - 1 // in eighths: halfway between two floats, or nearly
		for _, text := range []string{fmt.Sprintf("0.00%de%d", rng.Uint64N(1e19), rng.IntN(26)), fmt.Sprintf("%de-3", tie)} {
			want, _ := strconv.ParseFloat(text, 64)
			if got, _ := PlainNumber(text, '.'); got != want {
				require.Equal(t, want, got, text)
			}
		}
	}
}
