package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/num/team"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

// Without momentum, a diagonal layer that is given the zeros is the reference. The
// run is long enough for the common factor to be folded in, and one span exceeds a chunk.
func TestATableStepsAsADiagonalLayerDoes(t *testing.T) {
	const rows, cols, before = 400, 3, 5
	start := func(shape Shape) *Metric[float64] {
		return New[float64]([]Layer{{Rows: 1, Cols: before, Shape: Diagonal}, {Rows: rows, Cols: cols, Shape: shape}, {Rows: 1, Cols: 2, Shape: Diagonal}}, 0, team.New(1))
	}
	dense, sparse, rng := start(Diagonal), start(Sparse), rand.New(rand.NewPCG(1, 2))
	for step := range 600 {
		if step == 300 {
			restored := start(Sparse)
			require.NoError(t, wire.Decode(wire.Encode(sparse.Persist), restored.Persist))
			sparse = restored
		}
		var spans []layout.Span
		zeros := normal(rng, dense.size)
		unread := slices.Clone(zeros)
		for from := 0; from < rows*cols; from += cols {
			if step%50 == 49 || rng.IntN(10) == 0 {
				spans = layout.AppendSpan(spans, from, from+cols)
				continue
			}
			for j := before + from; j < before+from+cols; j++ {
				zeros[j], unread[j] = 0, math.NaN()
			}
		}
		for _, m := range []*Metric[float64]{dense, sparse} {
			m.Tune(0.5, 0.01)
			m.Limit(1, 0.1, 0)
		}
		sparse.Touch(1, spans)
		want, got := make([]float64, dense.size), make([]float64, dense.size)
		dense.Step(want, zeros, nil)
		sparse.Step(got, unread, nil)
		for j := range want {
			if !(math.Abs(want[j]-got[j]) <= 1e-9*math.Abs(want[j])) {
				t.Fatalf("step %d, element %d: got %v, want %v", step, j, got[j], want[j])
			}
		}
		require.InEpsilon(t, dense.Energy(), sparse.Energy(), 1e-9)
	}
}
