package newton

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// randomQuadratic has every kind of coordinate, and a Hessian that is often singular.
func randomQuadratic(rng *rand.Rand) *Quadratic {
	inf, size := math.Inf(1), 1+rng.IntN(20)
	q, root := NewQuadratic(size), kernel.NewMatrix[float64](1+rng.IntN(30), size)
	for i := range root.Data {
		root.Data[i] = rng.NormFloat64()
	}
	kernel.Gemm(q.Hessian, root, root, kernel.AtB, 1, 0)
	kinds := []prox.Entry{{L2: 0.1, Lower: -inf, Upper: inf}, {L1: 2, Lower: -inf, Upper: inf}, {L1: 1, L2: 1, Lower: -inf, Upper: inf}, {Upper: inf}, {Lower: -0.3, Upper: 0.4}}
	for j := range size {
		e := kinds[rng.IntN(len(kinds))]
		q.Entries[j], q.Grad[j], q.Scale[j] = e, 3*rng.NormFloat64(), 1+rng.Float64()
		q.X[j] = min(max(float64(rng.IntN(2))*rng.NormFloat64(), e.Lower), e.Upper)
	}
	return q
}

func TestQuadraticMeetsTheConditionsOfOptimality(t *testing.T) {
	const kappa = 1e-3
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		q := randomQuadratic(rng)
		require.True(t, q.Solve(kappa, math.Inf(1)))
		for j, e := range q.Entries {
			require.InDelta(t, q.X[j]+q.Step[j], q.Z[j], 1e-9)
			// The optimum is a fixed point of a prox-gradient step.
			moved := q.Z[j] - q.Grad[j] - kernel.Dot(q.Hessian.Row(j), q.Step) - (e.L2+kappa*q.Scale[j])*q.Step[j]
			moved = min(max(math.Copysign(max(math.Abs(moved)-e.L1, 0), moved), e.Lower), e.Upper)
			require.InDelta(t, moved, q.Z[j], 1e-7)
			require.True(t, moved != 0 || q.Z[j] == 0, "a zero is exact")
		}
	}
}

func TestQuadraticThatIsCutShortStillGains(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	var hurried, whole float64
	for range 100 {
		q := randomQuadratic(rng)
		require.True(t, q.Solve(1, 0))
		hurried += q.face.operations
		require.GreaterOrEqual(t, q.decrease(make([]float64, len(q.X))), 0.0)
		q.Solve(1, math.Inf(1))
		whole += q.face.operations
	}
	assert.Less(t, hurried, whole/2)
}

func TestQuadraticRefusesNegativeCurvature(t *testing.T) {
	q := NewQuadratic(1)
	q.Hessian.Data[0], q.Grad[0], q.Scale[0], q.Entries[0] = -1, 4, 1, prox.Entry{Lower: -10, Upper: 10}
	assert.False(t, q.Solve(0.5, math.Inf(1)))
	assert.True(t, q.Solve(3, math.Inf(1)))
	assert.InDelta(t, -2, q.Z[0], 1e-12)
}
