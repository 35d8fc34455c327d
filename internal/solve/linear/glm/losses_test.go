package glm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
)

// Repeated, a step must settle on the slope at the predictions that it leads to, from however far away.
func TestAStepFindsTheSlopeWhereItLeads(t *testing.T) {
	const k = 3
	random := rand.New(rand.NewPCG(1, 1))
	for _, l := range []link{identity{}, logistic{}, newSoftmax(k)} {
		for range 300 {
			weight, reach := 3*random.Float64(), math.Pow(10, 8*random.Float64()-3)
			p, fit, change := make([]float64, k), make([]float64, k), make([]float64, k)
			for c := range p {
				p[c] = 20 * random.NormFloat64()
			}
			fit[random.IntN(k)] = weight
			for range 5 {
				l.step(change, p, fit, weight, reach)
				for c := range p {
					p[c], fit[c] = p[c]-reach*change[c], fit[c]+change[c]
				}
			}
			l.mean(p)
			for c, mean := range p {
				require.InDelta(t, weight*mean, fit[c], 1e-9, "%T at a reach of %g", l, reach)
			}
		}
	}
}

func TestLossesAreKnownByTheirSlopes(t *testing.T) {
	rows := []int{0, 1, 2}
	of := func(slope func(p, row float64) float64) *losses {
		return identify(&csr.Linear[float32]{Outputs: 1, Slopes: func(dst, predictions []float32, rows []int) {
			for at, row := range rows {
				dst[at] = float32(slope(float64(predictions[at]), float64(row)))
			}
		}}, rows)
	}
	found := of(func(p, row float64) float64 { return -row / (1 + math.Exp(p)) })
	assert.Equal(t, logistic{}, found.link)
	assert.InDeltaSlice(t, []float64{0, 1, 2, 0, 1, 2}, slices.Concat(found.weights, found.targets), 1e-6)

	found = of(func(p, row float64) float64 { return 2 * (p - 1000*row) })
	assert.Equal(t, identity{}, found.link)
	assert.InDeltaSlice(t, []float64{2, 2, 2, 0, 2000, 4000}, slices.Concat(found.weights, found.targets), 1e-6)

	for name, slope := range map[string]func(p, row float64) float64{
		"Huber":           func(p, row float64) float64 { return min(max(p-row, -100), 100) },
		"squared hinge":   func(p, _ float64) float64 { return min(p-1, 0) },
		"Poisson":         func(p, row float64) float64 { return math.Exp(p) - row },
		"concave":         func(p, _ float64) float64 { return -p },
		"steeper sigmoid": func(p, _ float64) float64 { return sigmoid(2 * p) },
	} {
		assert.Nil(t, of(slope), name)
	}
}
