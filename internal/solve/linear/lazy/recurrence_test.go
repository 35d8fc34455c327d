package lazy

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

func TestManyStepsAtOnceAreTheStepsOneByOne(t *testing.T) {
	const most = 200
	random, inf := rand.New(rand.NewPCG(1, 2)), math.Inf(1)
	specs := []prox.Spec{
		{}, {Kind: prox.Box, Lower: -0.3, Upper: 0.5}, {Kind: prox.Box, Upper: inf},
		{Kind: prox.Elastic, L1: 0.2, Lower: -inf, Upper: inf}, {Kind: prox.Elastic, L2: 0.2, Lower: -inf, Upper: inf},
		{Kind: prox.Elastic, L1: 0.1, L2: 0.3, Lower: -inf, Upper: inf},
	}
	var zeros, crossings int
	for trial := range 6000 {
		penalties := prox.New(layout.New[float64]([]layout.Block{{Rows: 1, Cols: 1}}), specs[trial%len(specs):][:1])
		keep := []float64{1, 1 - 1e-9, 0.99, 0.5, 0, -0.4}[random.IntN(6)]
		step, from, steps := 0.1*random.Float64(), random.NormFloat64()*float64(random.IntN(2)), random.IntN(most+1)
		shift, want := 0.3*step*random.NormFloat64(), []float64{from}
		for range steps {
			want[0] = keep*want[0] + shift
			penalties.Prox(0, want, step)
		}
		var r recurrence
		r.reset(penalties.Entry(0), keep, step, most)
		got := r.after(from, shift, steps)
		require.InDelta(t, want[0], got, 1e-11, "trial %d", trial)
		require.Equal(t, want[0] == 0, got == 0, "trial %d", trial)
		if r.threshold > 0 && from != 0 && got == 0 {
			zeros++
		} else if r.threshold > 0 && got*from < 0 {
			crossings++
		}
	}
	require.Greater(t, min(zeros, crossings), 50)
}
