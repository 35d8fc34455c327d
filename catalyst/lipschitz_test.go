package catalyst_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// layered has, in row i of 9, the curvature i+1 in its first block, 100/(i+1) in its
// second and none in its third. The first two are coupled with weight 7.
func layered() terms {
	return terms{9, vectors(2, 2, 1), func(grad, x []float64, i int) float64 {
		first, second := float64(i+1), 100/float64(i+1)
		loss := x[4]
		for j := range 2 {
			a, b := x[j], x[2+j]
			grad[j] += first*a + 7*b
			grad[2+j] += second*b + 7*a
			loss += first/2*a*a + second/2*b*b + 7*a*b
		}
		grad[4]++
		return loss
	}}
}

var layeredConstants = []float64{math.Hypot(9, 7), math.Hypot(100, 7), math.Hypot(100, 7)}

func TestEstimateLipschitzFindsKnownConstants(t *testing.T) {
	for seed, x := range [][]float64{{0, 0, 0, 0, 0}, {1e3, 2, 1e-2, 0, 5}} {
		found, err := catalyst.EstimateLipschitz(t.Context(), layered(), x, uint64(seed))
		require.NoError(t, err)
		assert.InEpsilonSlice(t, layeredConstants, found, 1e-9)
	}
}

func TestEstimateLipschitzReportsErrors(t *testing.T) {
	_, err := catalyst.EstimateLipschitz(t.Context(), layered(), []float64{0}, 0)
	require.ErrorContains(t, err, "x has 1 values")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = catalyst.EstimateLipschitz(ctx, layered(), make([]float64, 5), 0)
	require.ErrorIs(t, err, context.Canceled)
}

// firstCall returns the L that an inner method is first given, and the passes spent by then.
func firstCall(t *testing.T, o catalyst.Objective[float64], schedule catalyst.Schedule) (lipschitz []float64, passes float64) {
	t.Helper()
	ticked(t, o, parameters(o), settings{
		Schedule: schedule, Observer: stopAfter(1),
		Inner: spy{see: func(p *catalyst.Subproblem[float64], _ []float64, _ float64) {
			if lipschitz == nil {
				lipschitz = append(lipschitz, p.Lipschitz...)
			}
		}},
	}, func(rows float64) {
		if lipschitz == nil {
			passes += rows / float64(o.Len())
		}
	})
	return lipschitz, passes
}

func TestProbesCountAsPasses(t *testing.T) {
	lipschitz, passes := firstCall(t, layered(), catalyst.Paper)
	assert.InEpsilonSlice(t, layeredConstants, lipschitz, 1e-9)
	assert.InDelta(t, 1+1+3, passes, 1e-9)
}

func TestOtherSchedulesSharpenTheEstimate(t *testing.T) {
	curvature := make([]float64, 400)
	curvature[17] = 5
	random, _ := firstCall(t, bowl(2, curvature...), catalyst.Paper)
	sharp, _ := firstCall(t, bowl(2, curvature...), catalyst.Auto)
	exported, err := catalyst.EstimateLipschitz(t.Context(), bowl(2, curvature...), make([]float64, 400), 0)
	require.NoError(t, err)
	assert.Equal(t, exported, random)
	assert.Less(t, random[0], 1.0)
	assert.InEpsilon(t, 5, sharp[0], 1e-9)
}

// Their κ is their L.
func TestGradientAndCoordinateConstants(t *testing.T) {
	// The Hessian is all ones: its largest eigenvalue is 4, and its diagonal 1.
	o := terms{1, vectors(4), func(grad, x []float64, _ int) float64 {
		residual := x[0] + x[1] + x[2] + x[3] - 1
		for j := range grad {
			grad[j] += residual
		}
		return residual * residual / 2
	}}
	for method, want := range map[catalyst.Method]float64{catalyst.Gradient: 4, catalyst.Coordinate: 1} {
		_, trace := traced(t, o, parameters(o), settings{Method: method, Scheme: catalyst.Basic, Observer: stopAfter(1)})
		assert.InEpsilon(t, want, trace[1].Kappa, 1e-9, "%v", method)
	}
}
