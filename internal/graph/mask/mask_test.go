package mask

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"
)

func draw(m Mask, rows, units int) []float64 {
	out := make([]float64, rows*units)
	for row := range rows {
		Fill(out[row*units:][:units], m, row)
	}
	return out
}

func TestMaskDropsAtItsRateAndKeepsTheMean(t *testing.T) {
	for _, rate := range []float64{0, 0.1, 0.5, 0.9} {
		dropped, factors := 0.0, draw(New(1, 0, rate), 2000, 51)
		for _, f := range factors {
			if f == 0 {
				dropped++
			}
		}
		assert.InDelta(t, rate, dropped/float64(len(factors)), 0.005)
		assert.InDelta(t, 1, stat.Mean(factors, nil), 0.03)
	}
	assert.Equal(t, make([]float64, 14), draw(New(1, 0, 1), 2, 7))
}

func TestKeysNodesRowsAndUnitsAreUncorrelated(t *testing.T) {
	const rows, units = 2000, 50
	base := draw(New(0, 0, 0.5), rows+1, units)
	for name, other := range map[string][]float64{
		"key":  draw(New(1, 0, 0.5), rows, units),
		"node": draw(New(0, 1, 0.5), rows, units),
		"row":  base[units:],
		"unit": base[1:],
		"word": base[drawsPerWord:],
	} {
		assert.InDelta(t, 0, stat.Correlation(base[:rows*units], other[:rows*units], nil), 0.012, name)
	}
}

func TestUnitDoesNotDependOnWidthOrPrecision(t *testing.T) {
	m := New(3, 2, 0.5)
	wide := make([]float64, 16)
	Fill(wide, m, 9)
	for width := range wide {
		narrow := make([]float32, width)
		Fill(narrow, m, 9)
		for i, f := range narrow {
			assert.Equal(t, wide[i], float64(f))
		}
	}
}

func BenchmarkFill(b *testing.B) {
	m, dst := New(1, 0, 0.3), make([]float32, 100)
	for row := 0; b.Loop(); row++ {
		Fill(dst, m, row)
	}
}
