package catalyst_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// affine is scale·f + shift.
type affine[T catalyst.Float] struct {
	catalyst.Objective[T]
	scale, shift float64
}

func (a affine[T]) Eval(grad, x []T, rows []int) (float64, error) {
	loss, err := a.Objective.Eval(grad, x, rows)
	for j := range grad {
		grad[j] *= T(a.scale)
	}
	return a.scale*loss + a.shift, err
}

func TestDefaultIgnoresTheScaleOfTheLoss(t *testing.T) {
	o := leastSquares[float32](2000, 20, 0.7)
	optimum, _ := traced(t, o, parameters(o), catalyst.Settings[float32]{})
	passes := func(scale, shift float64) float64 {
		result, _ := traced(t, affine[float32]{o, scale, shift}, parameters(o), catalyst.Settings[float32]{
			Observer: func(it catalyst.Iteration) bool { return (it.Loss-shift)/scale > optimum.Loss*(1+1e-4) },
		})
		require.Equal(t, catalyst.Stopped, result.Status)
		return result.Passes
	}
	want := passes(1, 0)
	assert.InEpsilon(t, want, passes(1e6, 0), 0.2)
	assert.InEpsilon(t, want, passes(1e-6, 0), 0.2)
	assert.Less(t, passes(1, 1000), 2*want)
	assert.Less(t, passes(1, -1000), 2*want)
}

// misleading gives batches a gradient that points uphill, so that nothing the
// inner method does can help.
type misleading struct{ terms }

func (m misleading) Eval(grad, x []float64, rows []int) (float64, error) {
	loss, err := m.terms.Eval(grad, x, rows)
	for j := 0; j < len(grad) && len(rows) < m.n; j++ {
		grad[j] = float64(1-2*(j%2))*1e3 - 50*grad[j]
	}
	return loss, err
}

func TestDefaultConvergesWhateverTheBatchesSay(t *testing.T) {
	x := []float64{0.3, -0.2, 0.1}
	result, trace := traced(t, misleading{wells(32, 3)}, x, settings{Tolerance: 1e-4, MaxPasses: 1e5})
	assert.Equal(t, catalyst.Converged, result.Status)
	for k := 1; k < len(trace); k++ {
		// L is 4, so κ stays under 8.
		require.GreaterOrEqual(t, trace[k-1].Loss-trace[k].Loss, trace[k].GradNorm*trace[k].GradNorm/(8*1024*8))
	}
}

func TestDefaultSpendsItsWholeBudget(t *testing.T) {
	o := logisticRegression[float64](5000, 10)
	for _, budget := range []float64{3, 5, 12.5} {
		result, trace := traced(t, o, parameters(o), settings{MaxPasses: budget})
		assert.Less(t, result.Loss, trace[0].Loss)
		assert.LessOrEqual(t, result.Passes, budget)
		assert.Greater(t, result.Passes, budget-1.5)
	}
}

// At such an optimum the smooth part's gradient is far from zero, and few rows make the subproblems short.
func TestDefaultConvergesWhereAPenaltyIsActive(t *testing.T) {
	o := leastSquares[float64](64, 4, 0.8)
	for _, penalty := range []catalyst.Penalty{catalyst.L1(0.4), catalyst.Box(-0.2, 0.2), catalyst.NonNegative()} {
		for seed := range uint64(20) {
			result, _ := traced(t, o, parameters(o), settings{Penalties: []catalyst.Penalty{penalty}, Seed: seed, Tolerance: 1e-6})
			assert.Equal(t, catalyst.Converged, result.Status, "%v, seed %d", penalty, seed)
		}
	}
}
