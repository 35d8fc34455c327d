package catalyst_test

import (
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// savedStates minimizes from x, and returns the state after each iteration.
func savedStates(t *testing.T, o catalyst.Objective[float64], x []float64, s settings) (catalyst.Result, [][]byte) {
	t.Helper()
	var states [][]byte
	s.Save = func(state func() []byte) error {
		states = append(states, state())
		return nil
	}
	result, _ := traced(t, o, x, s)
	return result, states
}

func TestResumeIsExact(t *testing.T) {
	o := leastSquares[float64](40, 6, 0.3)
	forEachAlgorithm(t, func(t *testing.T, _ algorithm, s settings) {
		s.MaxPasses, s.Observer, s.Penalties = 1e4, stopAfter(5), []catalyst.Penalty{catalyst.L1(1e-4)}
		whole := parameters(o)
		want, states := savedStates(t, o, whole, s)
		require.Greater(t, len(states), 2)
		for _, s.Resume = range states {
			x := parameters(o)
			got, _ := traced(t, o, x, s)
			got.Seconds = want.Seconds
			require.Equal(t, want, got)
			require.Equal(t, whole, x)
		}
	})
}

func TestResumeRefusesAnotherRun(t *testing.T) {
	o := bowl(4, 1, 0.1)
	_, states := savedStates(t, o, []float64{0, 0}, settings{Schedule: catalyst.Paper, Observer: stopAfter(1)})
	state := states[1]
	refused := func(want string, o catalyst.Objective[float64], change func(*settings)) {
		t.Helper()
		s, x := settings{Schedule: catalyst.Paper, Resume: slices.Clone(state)}, []float64{7, 8}
		change(&s)
		_, err := catalyst.Minimize(t.Context(), o, x, s)
		require.ErrorContains(t, err, want)
		require.Equal(t, []float64{7, 8}, x)
	}
	refused("another schedule", o, func(s *settings) { s.Schedule = catalyst.Auto })
	refused("another scheme", o, func(s *settings) { s.Scheme = catalyst.Basic })
	refused("another method", o, func(s *settings) { s.Method = catalyst.SAGA })
	refused("another seed", o, func(s *settings) { s.Seed = 1 })
	refused("another penalty", o, func(s *settings) { s.Penalties = []catalyst.Penalty{catalyst.L2(1)} })
	refused("another Lipschitz", o, func(s *settings) { s.Kappa = 1 })
	refused("another batch size", o, func(s *settings) { s.BatchSize = 2 })
	refused("another layout", terms{4, vectors(1, 1), o.term}, func(*settings) {})
	refused("had 4 rows, not 5", bowl(5, 1, 0.1), func(*settings) {})
	for i := range state {
		refused("cut off or damaged", o, func(s *settings) { s.Resume = s.Resume[:i] })
		refused("cut off or damaged", o, func(s *settings) { s.Resume[i] ^= 4 })
	}
	_, err := catalyst.Minimize(t.Context(), leastSquares[float32](4, 2, 1), []float32{0, 0}, catalyst.Settings[float32]{Schedule: catalyst.Paper, Resume: state})
	require.ErrorContains(t, err, "another precision")
}

// The file is the state after three iterations of this run.
func TestStateVersion1StillResumes(t *testing.T) {
	state, err := os.ReadFile("testdata/paper-v1.state")
	require.NoError(t, err)
	x := []float64{0, 0}
	result, trace := traced(t, bowl(4, 1, 0.1), x, settings{Schedule: catalyst.Paper, Tolerance: 1e-6, MaxPasses: 1000, Resume: state})
	assert.Equal(t, 3, trace[0].Index)
	assert.Equal(t, catalyst.Converged, result.Status)
	assert.InDeltaSlice(t, []float64{1, 1}, x, 1e-4)
}

func TestASaveErrorEndsTheRun(t *testing.T) {
	full := errors.New("disk full")
	_, err := catalyst.Minimize(t.Context(), bowl(4, 1), []float64{0}, settings{Save: func(func() []byte) error { return full }})
	require.ErrorIs(t, err, full)
}
