package catalyst_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

// heavyLogistic is a logistic loss in which five rows have the weight 1e4.
func heavyLogistic(n, width int) terms {
	features, targets := regression[float64](n, width, 1)
	return terms{n, vectors(width), func(grad, x []float64, i int) float64 {
		row, weight, sign := features[i*width:][:width], 1.0, math.Copysign(1, targets[i])
		if i < 5 {
			weight = 1e4
		} else if i%9 == 0 {
			sign = -sign
		}
		loss, slope := testmodel.Logistic(floats.Dot(row, x), sign)
		floats.AddScaled(grad, weight*slope, row)
		return weight * loss
	}}
}

// leastLoss takes damped Newton steps from zero, with a Hessian from differences of gradients.
func leastLoss(t *testing.T, o terms, width int) float64 {
	t.Helper()
	x, hessian := make([]float64, width), mat.NewDense(width, width, nil)
	for {
		loss, grad := smoothPart(t, o, x)
		if floats.Norm(grad, 2) < 1e-6 {
			return loss
		}
		for j := range x {
			x[j] += 1e-6
			_, moved := smoothPart(t, o, x)
			x[j] -= 1e-6
			hessian.SetRow(j, floats.SubTo(moved, moved, grad))
		}
		var step mat.VecDense
		require.NoError(t, step.SolveVec(hessian, mat.NewVecDense(width, grad)))
		floats.AddScaled(x, -0.5e-6, step.RawVector().Data)
	}
}

func TestAFewHeavyRowsDoNotStallTheOthers(t *testing.T) {
	const width = 10
	o := heavyLogistic(1000, width)
	optimum := leastLoss(t, o, width)
	for _, s := range []settings{
		{Method: catalyst.SAGA}, {Method: catalyst.SAGA, Scheme: catalyst.Bare},
		{Method: catalyst.SAGA, BatchSize: 2}, {Method: catalyst.SVRG, Scheme: catalyst.Bare},
	} {
		s.Observer = func(it catalyst.Iteration) bool { return it.Loss > optimum*(1+1e-6) }
		result, err := catalyst.Minimize(t.Context(), o, make([]float64, width), s)
		require.NoError(t, err)
		assert.InEpsilon(t, optimum, result.Loss, 1e-5, fmt.Sprint(s.Method, s.Scheme, s.BatchSize))
	}
}

func TestSplitRowsResumeExactly(t *testing.T) {
	const width = 4
	o := heavyLogistic(200, width)
	for _, scheme := range []catalyst.Scheme{catalyst.Adaptive, catalyst.Basic, catalyst.Bare} {
		var states [][]byte
		want, x := make([]float64, width), make([]float64, width)
		s := settings{Method: catalyst.SAGA, Scheme: scheme, MaxPasses: 80, Save: func(state func() []byte) error {
			states = append(states, state())
			return nil
		}}
		_, err := catalyst.Minimize(t.Context(), o, want, s)
		require.NoError(t, err)
		require.Greater(t, len(states), 2)
		s.Resume = slices.Clone(states[1])
		_, err = catalyst.Minimize(t.Context(), o, x, s)
		require.NoError(t, err)
		assert.Equal(t, want, x, scheme)
	}
}
