package autodiff_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// The rows of data look up only the first few words of a large table. Each row's target
// is near its word's number, so the best fit is the mean target of each word.
func TestATableReachesEachWordsMeanOnAnyWorkersAndAfterAResume(t *testing.T) {
	const words, used, rows = 8000, 40, 3000
	m := build(G.Float64, 4, rows, func(m *model) *G.Node {
		vectors := must(G.ByIndices(m.param("table", words, 2), m.indices("word", used), 0))
		return mse(must(G.Add(must(G.Sum(vectors, 1)), m.param("bias"))), m.input("y"))
	})
	targets, sums, counts := m.data[m.named("y")].Data().([]float64), make([]float64, used), make([]float64, used)
	for i, word := range m.data[m.named("word")].Data().([]int) {
		targets[i] += float64(word) / 10
		sums[word], counts[word] = sums[word]+targets[i], counts[word]+1
	}
	o := objective[float64](t, m, false)
	var states [][]byte
	fit := func(workers int, resume []byte) []float64 {
		x := o.InitialWeights()
		_, err := catalyst.Minimize(t.Context(), o, x, catalyst.Settings[float64]{
			MaxPasses: 60, Workers: workers, Resume: resume,
			Save: func(state func() []byte) error { states = append(states, state()); return nil },
		})
		require.NoError(t, err)
		return x
	}
	x := fit(1, nil)
	for word := range used {
		assert.InDelta(t, sums[word]/counts[word], x[2*word]+x[2*word+1]+x[2*words], 0.04, "within the standard error of the mean")
	}
	assert.InDeltaSlice(t, o.InitialWeights()[2*used:][:1000], x[2*used:][:1000], 1e-12, "rows that nothing looks up")
	assert.True(t, slices.Equal(x, fit(3, nil)), "three workers")
	assert.True(t, slices.Equal(x, fit(1, states[2])), "resumed")
}
