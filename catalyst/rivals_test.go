package catalyst_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// withMatrix is least squares whose weights are a matrix, a column and a row.
func withMatrix() catalyst.Objective[float64] {
	o := leastSquares[float64](40, 11, 0.9)
	o.Layout = []catalyst.Block{{Rows: 3, Cols: 2}, {Rows: 3, Cols: 1}, {Rows: 1, Cols: 2}}
	return o
}

func forEachRival(t *testing.T, test func(t *testing.T, s settings)) {
	t.Helper()
	for method, rate := range map[catalyst.Method]float64{catalyst.SOAP: 0.03, catalyst.Muon: 0.03, catalyst.ScheduleFree: 0.1, catalyst.Prodigy: 1} {
		t.Run(method.String(), func(t *testing.T) { test(t, settings{Method: method, Rate: rate}) })
	}
}

func TestRivalsFindThePenalizedMinimumOnWholeBatches(t *testing.T) {
	o := withMatrix()
	forEachRival(t, func(t *testing.T, s settings) {
		s.CosineDecay = s.Method == catalyst.Prodigy
		for i, penalty := range []catalyst.Penalty{{}, catalyst.L2(0.3), catalyst.L1(0.05), catalyst.Box(-0.1, 0.3)} {
			s.Penalties, s.BatchSize, s.MaxPasses = []catalyst.Penalty{penalty, penalty, {}}, o.Len(), 1500
			got, err := catalyst.Minimize(t.Context(), o, parameters(o), s)
			if smooth := i < 2; !smooth && s.Method != catalyst.ScheduleFree {
				require.ErrorContains(t, err, "takes no penalty but L2")
				continue
			}
			require.NoError(t, err)
			want, _ := traced(t, o, parameters(o), settings{Method: catalyst.Gradient, Penalties: s.Penalties, Tolerance: 1e-8, MaxPasses: 1e4})
			assert.InDelta(t, want.Loss, got.Loss, 1e-3)
		}
	})
}

func TestRivalsResumeExactly(t *testing.T) {
	o := withMatrix()
	forEachRival(t, func(t *testing.T, s settings) {
		s.BatchSize, s.MaxPasses = 6, 5
		whole := parameters(o)
		_, states := savedStates(t, o, whole, s)
		require.Len(t, states, 6)
		for _, s.Resume = range states {
			x := parameters(o)
			traced(t, o, x, s)
			require.Equal(t, whole, x)
		}
		s.CosineDecay = true
		_, err := catalyst.Minimize(t.Context(), o, whole, s)
		require.ErrorContains(t, err, "another rate or decay")
	})
}

func TestRivalsSurviveOverflow(t *testing.T) {
	o := withMatrix()
	forEachRival(t, func(t *testing.T, s settings) {
		s.Rate, s.BatchSize, s.MaxPasses = 1e300, 2, 4
		x := parameters(o)
		result, _ := traced(t, o, x, s)
		loss, _ := smoothPart(t, o, x)
		assert.InEpsilon(t, loss, result.Loss, 1e-9)
	})
}

// On a slope of 1 every step of Adam is as long as the rate, so x adds up the rates.
func TestSOAPAndMuonDecayLinearly(t *testing.T) {
	slope := terms{10, vectors(1), func(grad, x []float64, _ int) float64 {
		grad[0]++
		return x[0]
	}}
	for _, c := range []struct {
		method       catalyst.Method
		budget, want float64
	}{{catalyst.Muon, 2, 10.5}, {catalyst.SOAP, 2, 9.5}, {catalyst.Muon, math.Inf(1), 20}} {
		x := []float64{0}
		traced(t, slope, x, settings{Method: c.method, Rate: 1, BatchSize: 1, MaxPasses: c.budget, Observer: stopAfter(2)})
		assert.InDelta(t, -c.want, x[0], 1e-6, c.method)
	}
}

func TestSingleLipschitzIsTheLargestInEveryBlock(t *testing.T) {
	largest := layeredConstants[1]
	for _, given := range [][]float64{nil, layeredConstants} {
		var found []float64
		traced(t, layered(), make([]float64, 5), settings{
			Schedule: catalyst.Paper, SingleLipschitz: true, Lipschitz: given, Observer: stopAfter(1),
			Inner: spy{see: func(p *catalyst.Subproblem[float64], _ []float64, _ float64) { found = p.Lipschitz }},
		})
		assert.InEpsilonSlice(t, []float64{largest, largest, largest}, found, 1e-9)
	}

	_, states := savedStates(t, layered(), make([]float64, 5), settings{Schedule: catalyst.Paper, Observer: stopAfter(1)})
	_, err := catalyst.Minimize(t.Context(), layered(), make([]float64, 5), settings{Schedule: catalyst.Paper, SingleLipschitz: true, Resume: states[1]})
	require.ErrorContains(t, err, "another Lipschitz")
	_, err = catalyst.Minimize(t.Context(), layered(), make([]float64, 5), settings{SingleLipschitz: true})
	require.ErrorContains(t, err, "SingleLipschitz would have no effect")
}
