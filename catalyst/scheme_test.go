package catalyst_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

// solvedLeastSquares returns a problem with its minimizer, from a QR factorization.
func solvedLeastSquares(t *testing.T, n, width int, decay float64) (*linearModel[float64], []float64) {
	t.Helper()
	features, targets := regression[float64](n, width, decay)
	var solution mat.VecDense
	require.NoError(t, solution.SolveVec(mat.NewDense(n, width, features), mat.NewVecDense(n, targets)))
	return newLinear(features, targets, testmodel.Squared), solution.RawVector().Data
}

func TestPaperScheduleReachesClosedForm(t *testing.T) {
	o, want := solvedLeastSquares(t, 100, 5, 0.8)
	x := parameters(o)
	result, _ := traced(t, o, x, settings{Schedule: catalyst.Paper, Tolerance: 1e-7, MaxPasses: 2000})
	assert.Equal(t, catalyst.Converged, result.Status)
	assert.InDeltaSlice(t, want, x, 1e-5)
}

// With identical rows SVRG has no noise, so the paper can be followed on scalars.
func TestPaperScheduleStepForStep(t *testing.T) {
	const n, lipschitz, curvature = 10, 3.0, 0.02
	const kappa, step = 2 * lipschitz / n, 1 / (2 * lipschitz)
	solve := func(center float64) float64 {
		z := center
		for range n {
			z -= step * (curvature*(z-1) + kappa*(z-center))
		}
		return z
	}
	x := []float64{-4}
	want, v, alpha := x[0], x[0], 1.0
	_, trace := traced(t, bowl(n, curvature), x, settings{
		Schedule: catalyst.Paper, Lipschitz: []float64{lipschitz},
		Observer: func(it catalyst.Iteration) bool {
			require.InDelta(t, want, x[0], 1e-12, "iteration %d", it.Index)
			proximal, extrapolated := solve(want), solve(alpha*v+(1-alpha)*want)
			v = want + (extrapolated-want)/alpha
			alpha = (math.Sqrt(math.Pow(alpha, 4)+4*alpha*alpha) - alpha*alpha) / 2
			if want = proximal; math.Abs(extrapolated-1) < math.Abs(proximal-1) {
				want = extrapolated
			}
			return it.Index < 30
		},
	})
	assert.Equal(t, catalyst.ExtrapolatedStep, trace[10].Winner)
	assert.True(t, slices.ContainsFunc(trace[10:], func(it catalyst.Iteration) bool { return it.Winner == catalyst.ProximalStep }))
	assert.InDelta(t, kappa, trace[30].Kappa, 1e-15)
	// Two subproblems of two passes, two tests, and a snapshot at y.
	assert.InDelta(t, 7, trace[10].Passes-trace[9].Passes, 1e-9)
}

// boundedAlgorithms are those that meet the conditions of the convex bound.
func boundedAlgorithms() []algorithm {
	var all []algorithm
	for method := catalyst.SVRG; method <= catalyst.Coordinate; method++ {
		all = append(all, algorithm{schedule: catalyst.Theory, method: method}, algorithm{schedule: catalyst.Theory, scheme: catalyst.Basic, method: method})
	}
	return all
}

func TestConvexBound(t *testing.T) {
	const kappa, iterations = 0.5, 40
	o, minimizer := solvedLeastSquares(t, 20, 6, 0.45)
	optimum, _ := smoothPart(t, o, minimizer)
	bound := func(k int) float64 { return 4 * kappa * floats.Dot(minimizer, minimizer) / float64((k+1)*(k+1)) }
	for _, a := range boundedAlgorithms() {
		s := settingsOf[float64](a)
		s.Kappa, s.MaxPasses, s.Observer = kappa, math.Inf(1), stopAfter(iterations)
		_, trace := traced(t, o, parameters(o), s)
		require.Len(t, trace, iterations+1)
		for _, it := range trace[1:] {
			require.LessOrEqual(t, it.Loss-optimum, bound(it.Index), "%v, iteration %d", a, it.Index)
		}
	}
}

// Steps of 1/κ without momentum break the convex bound on this problem, so it
// is the extrapolation that keeps it.
func TestConvexBoundNeedsAcceleration(t *testing.T) {
	const iterations = 200
	o, bound := bowl(1, 1.0/(2*iterations)), 4.0/((iterations+1)*(iterations+1))
	s := settings{Schedule: catalyst.Theory, Method: catalyst.Gradient, Lipschitz: []float64{1}, MaxPasses: 1e6, Observer: stopAfter(iterations)}
	accelerated, _ := traced(t, o, []float64{0}, s)
	s.Scheme = catalyst.Bare
	plain, _ := traced(t, o, []float64{0}, s)
	assert.LessOrEqual(t, accelerated.Loss, bound)
	assert.Greater(t, plain.Loss, bound)
}

// The bound is a sum of one inequality for each x̄_k, which is checked too.
func TestNonConvexBound(t *testing.T) {
	o := wells(15, 4)
	for _, a := range append(boundedAlgorithms(), algorithm{schedule: catalyst.Paper}) {
		x := []float64{0.1, -0.2, 9, -14}
		previous := slices.Clone(x)
		var proximal []float64 // x̄_k, the first point that x moves to in iteration k
		var first, last catalyst.Iteration
		least := math.Inf(1)
		s := settingsOf[float64](a)
		s.MaxPasses, s.Tolerance = 1e5, 1e-5
		tick := func(float64) {
			if proximal == nil && !slices.Equal(x, previous) {
				proximal = slices.Clone(x)
			}
		}
		s.Observer = func(it catalyst.Iteration) bool {
			if tick(0); it.Index == 0 {
				first = it
			} else {
				_, grad := smoothPart(t, o, proximal)
				least = min(least, floats.Dot(grad, grad))
				require.LessOrEqual(t, floats.Dot(grad, grad), 8*it.Kappa*(last.Loss-it.Loss), "%v", a)
				require.LessOrEqual(t, least, 8*it.Kappa*(first.Loss-it.Loss)/float64(it.Index), "%v", a)
			}
			last, proximal, previous = it, nil, slices.Clone(x)
			return true
		}
		result, _ := ticked(t, o, x, s, tick)
		assert.Equal(t, catalyst.Converged, result.Status, "%v", a)
	}
}

// Near 0, where wells curves down by ρ = 2, the subproblem needs κ of that order.
func TestKappaDoublesAndStops(t *testing.T) {
	const first, rho, lipschitz = 1.0 / 1024, 2, 4
	_, trace := traced(t, wells(3, 1), []float64{1e-4}, settings{
		Schedule: catalyst.Paper, Kappa: first, Lipschitz: []float64{lipschitz}, Tolerance: 1e-6, MaxPasses: 2000,
	})
	final := trace[len(trace)-1]
	require.LessOrEqual(t, final.GradNorm, 1e-6)
	assert.GreaterOrEqual(t, final.Kappa, float64(rho))
	assert.LessOrEqual(t, final.Kappa, 4.0*lipschitz)
	assert.Equal(t, trace[1].Kappa, final.Kappa)
	doublings := math.Log2(final.Kappa / first)
	assert.Equal(t, math.Round(doublings), doublings)
}

func TestKappaFollowsTheTable(t *testing.T) {
	const n, lipschitz = 10, 5.0
	for method, want := range map[catalyst.Method]float64{
		catalyst.SVRG: lipschitz / (n - 1), catalyst.SAGA: 3 * lipschitz / (4*n - 3),
		catalyst.Gradient: lipschitz, catalyst.Coordinate: lipschitz,
	} {
		_, trace := traced(t, bowl(n, 1), []float64{0}, settings{
			Schedule: catalyst.Theory, Method: method, Lipschitz: []float64{lipschitz}, MaxPasses: 1e4, Observer: stopAfter(1),
		})
		assert.InEpsilon(t, want, trace[1].Kappa, 1e-15, "%v", method)
	}
}

// spy is gradient descent that shows each call to a function first.
type spy struct {
	plainSteps[float64]
	see func(p *catalyst.Subproblem[float64], z []float64, epochs float64)
}

func (s spy) Solve(p *catalyst.Subproblem[float64], z []float64, epochs float64) error {
	s.see(p, z, epochs)
	return s.plainSteps.Solve(p, z, epochs)
}

func TestInnerLengths(t *testing.T) {
	lengths := func(s settings) (seen []float64) {
		s.Lipschitz, s.MaxPasses, s.Observer = []float64{1}, 1e4, stopAfter(3)
		s.Inner = spy{see: func(_ *catalyst.Subproblem[float64], _ []float64, epochs float64) { seen = append(seen, epochs) }}
		traced(t, bowl(8, 0.1), []float64{0}, s)
		return seen
	}
	// With κ = L and A = 8L, S·log 2 = 2·log(8·8·2·4).
	proximal, s := 10.0/8*math.Log(320), 2*math.Log(512)/math.Ln2
	assert.InDeltaSlice(t, []float64{proximal, s * math.Log(2), proximal, s * math.Log(3), proximal, s * math.Log(4)},
		lengths(settings{Schedule: catalyst.Theory}), 1e-9)
	assert.Equal(t, []float64{1, 2, 1, 4, 1, 6},
		lengths(settings{Schedule: catalyst.Paper, ExtrapolationEpochs: func(k int) float64 { return 2 * float64(k) }}))
}

func TestCompositeSubproblemsStartWithAProxGradientStep(t *testing.T) {
	const lipschitz, weight = 2, 0.3
	calls := 0
	traced(t, bowl(1, 0.5), []float64{-5}, settings{
		Lipschitz: []float64{lipschitz}, Penalties: []catalyst.Penalty{catalyst.L1(weight)}, Observer: stopAfter(4),
		Inner: spy{see: func(p *catalyst.Subproblem[float64], z []float64, _ float64) {
			y, step := p.Center[0], 1/(lipschitz+p.Kappa[0])
			assert.InDelta(t, shrunk(y-step*0.5*(y-1), step*weight), z[0], 1e-14)
			calls++
		}},
	})
	assert.Equal(t, 8, calls)
}

// selfPulled adds the κ term itself, and counts how often.
type selfPulled struct {
	catalyst.Objective[float64]
	engine.Offer[float64]
	calls int
}

func (o *selfPulled) EvalProximal(grad, x []float64, rows []int, center, kappa []float64) (float64, error) {
	o.calls++
	loss, err := o.Eval(grad, x, rows)
	j := 0
	for l, b := range o.Blocks() {
		for end := j + b.Size(); j < end; j++ {
			loss += kappa[l] / 2 * (x[j] - center[j]) * (x[j] - center[j])
			grad[j] += kappa[l] * (x[j] - center[j])
		}
	}
	return loss, err
}

func TestProximalObjectiveGivesTheSameRun(t *testing.T) {
	const n, iterations = 30, 4
	o := leastSquares[float64](n, 5, 0.6)
	o.Layout = vectors(2, 3)
	s := settings{Schedule: catalyst.Paper, Lipschitz: []float64{20, 3}, Observer: stopAfter(iterations)}
	plain, pulled, own := parameters(o), parameters(o), &selfPulled{Objective: o}
	own.Offer = engine.NewOffer(own, engine.Capabilities[float64]{EvalProximal: own.EvalProximal})
	want, _ := traced(t, o, plain, s)
	got, _ := traced(t, own, pulled, s)
	assert.InDeltaSlice(t, plain, pulled, 1e-12)
	assert.Equal(t, want.Passes, got.Passes)
	assert.GreaterOrEqual(t, own.calls, 2*n*iterations)
}

// Rescaling one block and its L rescales its step and κ, and so changes nothing.
func TestBlocksScaleApart(t *testing.T) {
	run := func(scale float64) []catalyst.Iteration {
		o := terms{6, vectors(1, 1), func(grad, x []float64, i int) float64 {
			a, b := float64(i+1), float64(i%2)*scale
			residual := a*x[0] + b*x[1] - float64(i*i)
			grad[0], grad[1] = grad[0]+residual*a, grad[1]+residual*b
			return residual * residual / 2
		}}
		_, trace := traced(t, o, []float64{1, 1 / scale}, settings{
			Schedule: catalyst.Paper, Lipschitz: []float64{36, scale * scale}, MaxPasses: 60,
		})
		return trace
	}
	want, got := run(1), run(1024)
	require.Len(t, got, len(want))
	for k := range want {
		assert.InEpsilon(t, want[k].Loss, got[k].Loss, 1e-9)
	}
}

func TestCatalystCutsPasses(t *testing.T) {
	o, minimizer := solvedLeastSquares(t, 20, 6, 0.35)
	optimum, _ := smoothPart(t, o, minimizer)
	for method := catalyst.SVRG; method <= catalyst.Coordinate; method++ {
		s := settings{Method: method, MaxPasses: 1e5, Observer: func(it catalyst.Iteration) bool { return it.Loss > optimum+1e-5 }}
		wrapped, _ := traced(t, o, parameters(o), s)
		require.Equal(t, catalyst.Stopped, wrapped.Status, "%v", method)
		s.Schedule, s.Scheme, s.MaxPasses = catalyst.Theory, catalyst.Bare, 2*wrapped.Passes
		bare, _ := traced(t, o, parameters(o), s)
		assert.Equal(t, catalyst.BudgetSpent, bare.Status, "%v", method)
	}
}

func TestSubproblemChecksItsArguments(t *testing.T) {
	traced(t, bowl(3, 1, 1), []float64{0, 0}, settings{
		Observer: stopAfter(1),
		Inner: spy{see: func(p *catalyst.Subproblem[float64], z []float64, _ float64) {
			_, err := p.Eval(make([]float64, 1), z, []int{0})
			require.ErrorContains(t, err, "the subproblem has 2")
			for _, rows := range [][]int{nil, {-1}, {0, 3}} {
				_, err = p.Eval(nil, z, rows)
				require.ErrorContains(t, err, "from 0 to 2")
			}
		}},
	})
}
