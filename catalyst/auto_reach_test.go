package catalyst_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

const words, embeddingWidth = 40, 4

// embedding predicts labels[i] by out·tanh(table[i mod words]), with the squared error.
func embedding(labels []float64) terms {
	blocks := []catalyst.Block{{Rows: words, Cols: embeddingWidth}, {Rows: embeddingWidth, Cols: 1}}
	return terms{len(labels), blocks, func(grad, x []float64, i int) float64 {
		at, out, residual := i%words*embeddingWidth, words*embeddingWidth, -labels[i]
		for j := range embeddingWidth {
			residual += x[out+j] * math.Tanh(x[at+j])
		}
		for j := range embeddingWidth {
			h := math.Tanh(x[at+j])
			grad[out+j] += 2 * residual * h
			grad[at+j] += 2 * residual * x[out+j] * (1 - h*h)
		}
		return residual * residual
	}}
}

// The best prediction for a word is the mean of its labels. Most of those lie
// beyond what the first output weights can reach, which pulls the table into saturation.
func TestDefaultDoesNotStrandSaturatingUnits(t *testing.T) {
	const repeats, seeds = 16, 10
	solved := 0
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 0))
		labels, optimum := make([]float64, words*repeats), 0.0
		for word := range words {
			meaning, sum, squares := 2*rng.NormFloat64(), 0.0, 0.0
			for i := word; i < len(labels); i += words {
				labels[i] = meaning + 0.3*rng.NormFloat64()
				sum, squares = sum+labels[i], squares+labels[i]*labels[i]
			}
			optimum += (squares - sum*sum/repeats) / float64(len(labels))
		}
		x := make([]float64, (words+1)*embeddingWidth)
		for j := range x {
			x[j] = 0.3 * rng.NormFloat64()
		}
		result, err := catalyst.Minimize(t.Context(), embedding(labels), x, settings{MaxPasses: 150, Seed: seed})
		require.NoError(t, err)
		if result.Loss < 1.05*optimum {
			solved++
		}
	}
	assert.GreaterOrEqual(t, solved, seeds*7/10, "the loss has poor local minima, so a few starts may fail")
}
