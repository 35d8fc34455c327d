package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// tally is a cube that counts its runs.
type tally struct {
	cube
	runs *int
}

func (c tally) Do(in ...G.Value) (G.Value, error) {
	*c.runs++
	return c.cube.Do(in...)
}

func TestPassesCountTheRowsThatPadABatch(t *testing.T) {
	const batch = 8
	for _, rows := range []int{5, 16, 12, 11} {
		var runs int
		o := objective[float64](t, build(G.Float64, batch, rows, func(m *model) *G.Node {
			return mse(must(G.ApplyOp(tally{cube{slope: 3}, &runs}, must(G.Mul(m.input("x", 3), m.param("w", 3))))), m.input("y"))
		}), true)
		for _, through := range []catalyst.Objective[float64]{o, struct{ catalyst.Objective[float64] }{o}} {
			runs = 0
			result, err := catalyst.Minimize(t.Context(), through, o.InitialWeights(), catalyst.Settings[float64]{Schedule: catalyst.Paper, MaxPasses: 400})
			require.NoError(t, err)
			assert.Positive(t, result.Iterations)
			assert.InDelta(t, float64(runs*batch)/float64(rows), result.Passes, 1e-9, "%d rows", rows)
			assert.LessOrEqual(t, result.Passes, 400+1e-9)
		}
	}
}
