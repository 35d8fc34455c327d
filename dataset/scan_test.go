package dataset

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
		got, ok := plainNumber(text, '.')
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
			if got, _ := plainNumber(text, '.'); got != want {
				require.Equal(t, want, got, text)
			}
		}
	}
}

func FuzzFastRowAgreesWithSlow(f *testing.F) {
	for i, text := range []string{"1,a,2.5,b", "1;a;2,5;b;", " 1  a\t2 \"b c\"", "\"1\"\ta\t 2 \t", "1,,2,", `1,"a""b",2,3`} {
		f.Add(text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		sh := &shape{separator: ",; \t"[choice%4], width: 4, numeric: make([]bool, 4)}
		r := tableReader[float64]{
			reader:  &reader[float64]{source: &source{}},
			columns: &columns{shape: sh, roles: []int{0, roleLabel, 1, roleIgnored}},
			numbers: &notation{mark: ".,\x00"[choice%3]},
			row:     make([]float64, 2),
		}
		label, ok := r.scanPlain([]byte(text))
		if !ok {
			return
		}
		fast, cells := [2]float64(r.row), splitCells(text, sh.separator)
		require.NoError(t, r.parseCells(cells, 1))
		require.Equal(t, [2]float64(r.row), fast)
		require.Equal(t, cells[1], strings.TrimSpace(string(label)))
	})
}
