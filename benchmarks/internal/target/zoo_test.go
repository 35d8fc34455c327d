package target

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/zoo"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func TestEveryModelCompilesAndLearnsAtABatchOtherThanItsGraphs(t *testing.T) {
	for _, m := range zoo.Models() {
		t.Run(m.Name, func(t *testing.T) {
			var in *zoo.Instance
			err := bench.Try(func() { in = m.Build(1) })
			if err != nil && os.Getenv("FOURWD_DATA") == "" {
				require.ErrorContains(t, err, "FOURWD_DATA")
				t.Skip(err)
			}
			require.NoError(t, err)
			name, reason := in.Objective.Evaluator()
			require.Equal(t, "compiled", name, reason)

			x := in.Objective.InitialWeights()
			start := in.HeldOutLoss(x)
			_, err = catalyst.Minimize(t.Context(), in.Objective, x, catalyst.Settings[float32]{Method: catalyst.Adam, Rate: 0.01, BatchSize: 128, MaxPasses: m.Epochs / 4})
			require.NoError(t, err)
			assert.Less(t, in.HeldOutLoss(x), start)
		})
	}
}
