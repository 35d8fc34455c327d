package optimizer

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
)

func TestStepWithL1FromLargeWeightsEndsAtTheOptimum(t *testing.T) {
	const l1 = 0.01
	d := newTable(1, 64)
	for name, batch := range map[string]int{"one batch": d.len(), "minibatches": 16} {
		t.Run(name, func(t *testing.T) {
			m, solver := newLinear(t, G.Float64, batch), New(WithL1(l1))
			require.NoError(t, G.Let(m.w, dense(G.Float64, slices.Repeat([]float64{50}, features), features)))
			m.settle(solver, func() { m.epochs(solver, d, 1, nil) })
			requireStationary(t, d, valuesOf(m.w), l1, math.Inf(1))
		})
	}
}
