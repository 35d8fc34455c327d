package catalyst_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// An algorithm is one way to run Minimize.
type algorithm struct {
	schedule catalyst.Schedule
	scheme   catalyst.Scheme
	method   catalyst.Method
	own      bool // the example's inner method in place of method
}

func (a algorithm) String() string {
	if a.own {
		return fmt.Sprintf("%v-%v-own", a.schedule, a.scheme)
	}
	return fmt.Sprintf("%v-%v-%v", a.schedule, a.scheme, a.method)
}

func (a algorithm) hasRate() bool { return a.method >= catalyst.SGD }

func (a algorithm) byCoordinate() bool {
	return slices.Contains([]catalyst.Method{catalyst.Coordinate, catalyst.AdaGrad, catalyst.Adam}, a.method)
}

func (a algorithm) descends() bool { return a.scheme < catalyst.Bare && !a.hasRate() }

func settingsOf[T catalyst.Float](a algorithm) catalyst.Settings[T] {
	s := catalyst.Settings[T]{Schedule: a.schedule, Scheme: a.scheme, Method: a.method}
	if a.own {
		s.Inner = plainSteps[T]{}
	}
	return s
}

// everyAlgorithm starts with the default schedule.
func everyAlgorithm() []algorithm {
	var all []algorithm
	for _, inner := range []algorithm{{}, {method: catalyst.SAGA}, {method: catalyst.Gradient}, {method: catalyst.Coordinate}, {own: true}} {
		for _, a := range []algorithm{
			{}, {schedule: catalyst.Paper}, {schedule: catalyst.Theory},
			{scheme: catalyst.Basic}, {scheme: catalyst.Bare}, {schedule: catalyst.Theory, scheme: catalyst.Bare},
		} {
			all = append(all, algorithm{a.schedule, a.scheme, inner.method, inner.own})
		}
	}
	for _, scheme := range []catalyst.Scheme{catalyst.BareSmallStep, catalyst.BareLargeStep, catalyst.BareMinibatch} {
		all = append(all, algorithm{scheme: scheme}, algorithm{scheme: scheme, method: catalyst.SAGA})
	}
	return append(all, algorithm{method: catalyst.SGD}, algorithm{method: catalyst.AdaGrad}, algorithm{method: catalyst.Adam})
}

// plainSteps is gradient descent, written against the exported interface alone.
type plainSteps[T catalyst.Float] struct{}

func (plainSteps[T]) Kappa(lipschitz float64, _ int) float64 { return lipschitz }

func (plainSteps[T]) Solve(p *catalyst.Subproblem[T], z []T, epochs float64) error {
	grad, steps, rows := make([]T, len(z)), make([]float64, len(p.Kappa)), p.Rand.Perm(p.Len())
	for ; epochs > 0; epochs-- {
		if _, err := p.Eval(grad, z, rows); err != nil {
			return err
		}
		j := 0
		for l, b := range p.Blocks() {
			steps[l] = 1 / (p.Lipschitz[l] + p.Kappa[l])
			for end := j + b.Size(); j < end; j++ {
				z[j] -= T(steps[l]) * grad[j]
			}
		}
		if err := p.Prox(z, steps); err != nil {
			return err
		}
	}
	return nil
}

// A tableProblem has a reference penalty for each block, or none.
type tableProblem[T catalyst.Float] struct {
	name      string
	objective catalyst.Objective[T]
	penalties []reference
}

func tableProblems[T catalyst.Float]() []tableProblem[T] {
	const n, width = 40, 6
	shaped := func(blocks ...catalyst.Block) catalyst.Objective[T] {
		m := leastSquares[T](n, width, 0.9)
		m.Layout = blocks
		return m
	}
	squares, matrix := shaped(vectors(width)...), shaped(catalyst.Block{Rows: 3, Cols: 2})
	problems := []tableProblem[T]{
		{"least squares", squares, nil},
		{"no optional interface", opaque[T]{squares}, nil},
		{"ridge logistic", logisticRegression[T](n, width), []reference{elasticReference(0, 0.05)}},
		{"lasso", squares, []reference{elasticReference(0.2, 0)}},
		{"elastic logistic", logisticRegression[T](n, width), []reference{elasticReference(0.04, 0.02)}},
		{"box", squares, []reference{boxReference(0.25, 0.75)}},
		{"two blocks", shaped(vectors(4, 2)...), []reference{nonNegativeReference(), noReference()}},
		{"group lasso", matrix, []reference{groupReference(0.3, nil, [][]int{{0, 1}, {2, 3}, {4, 5}})}},
		{"unit columns", matrix, []reference{ballReference(2)}},
		{"own prox", squares, []reference{customReference(elasticReference(0.2, 0))}},
	}
	if o, ok := any(wells(12, 3)).(catalyst.Objective[T]); ok {
		problems = append(problems, tableProblem[T]{"not convex", o, nil})
	}
	return problems
}

// optimality recomputes the whole loss, and dist(0, ∂f(x)).
func (p tableProblem[T]) optimality(t *testing.T, x []T) (loss, distance float64) {
	t.Helper()
	loss, grad := smoothPart(t, p.objective, x)
	wide, from := widened(x), 0
	for l, ref := range p.penalties {
		to := from + p.objective.Blocks()[l].Size()
		loss += ref.value(wide[from:to])
		ref.least(grad[from:to], wide[from:to])
		from = to
	}
	return loss, floats.Norm(grad, 2)
}

func TestEveryAlgorithmSolvesEveryProblem(t *testing.T) {
	t.Run("float64", func(t *testing.T) { testTable[float64](t, 1e-6, 1e-7) })
	t.Run("float32", func(t *testing.T) { testTable[float32](t, 5e-3, 5e-4) })
}

func testTable[T catalyst.Float](t *testing.T, tolerance, rounding float64) {
	for _, p := range tableProblems[T]() {
		for _, a := range everyAlgorithm() {
			t.Run(p.name+"/"+a.String(), func(t *testing.T) { testCell(t, p, a, tolerance, rounding) })
		}
	}
}

func testCell[T catalyst.Float](t *testing.T, p tableProblem[T], a algorithm, tolerance, rounding float64) {
	s, x := settingsOf[T](a), parameters(p.objective)
	s.Tolerance, s.MaxPasses = tolerance, 30000
	if a.hasRate() {
		// These have no variance reduction, so only whole batches converge.
		s.Rate, s.BatchSize = 0.1, p.objective.Len()
	}
	coupled := false
	for _, ref := range p.penalties {
		s.Penalties, coupled = append(s.Penalties, ref.penalty), coupled || ref.coupled
	}
	if coupled && a.byCoordinate() {
		_, err := catalyst.Minimize(t.Context(), p.objective, x, s)
		require.ErrorContains(t, err, "ties coordinates together")
		return
	}
	result, trace := traced(t, p.objective, x, s)
	loss, distance := p.optimality(t, x)
	assert.Equal(t, catalyst.Converged, result.Status)
	assert.LessOrEqual(t, distance, tolerance+rounding)
	assert.InDelta(t, distance, result.GradNorm, rounding)
	assert.InDelta(t, loss, result.Loss, rounding*rounding*math.Abs(loss)*10)
	for k := 1; k < len(trace) && a.descends(); k++ {
		require.LessOrEqual(t, trace[k].Loss, trace[k-1].Loss, "the loss rose at iteration %d", k)
	}
}
