package methods

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

const (
	rows, features = 200, 30
	targetGap      = 1e-6
	budget         = 1e6
)

var methods = []catalyst.Method{catalyst.SVRG, catalyst.SAGA, catalyst.Gradient, catalyst.Coordinate}

// A regression is a linear model as an objective of one block.
type regression struct{ *testmodel.Model[float64] }

func (r regression) Blocks() []catalyst.Block {
	return []catalyst.Block{{Name: "w", Rows: r.Width(), Cols: 1}}
}

func (r regression) Fork() catalyst.Objective[float64] { return r }

// A quadratic is a least-squares problem whose optimum and constants are known.
type quadratic struct {
	model     regression
	optimum   float64
	start     float64 // the loss at zero
	lipschitz map[catalyst.Method]float64
}

// newQuadratic spaces the Hessian's eigenvalues geometrically over the given
// range, in a random basis. Rows have unit length.
func newQuadratic(condition float64) *quadratic {
	rng := rand.New(rand.NewPCG(1, 1))
	gaussian := func(rows, cols int) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, m)
		return m
	}
	var qr mat.QR
	var basis, data mat.Dense
	qr.Factorize(gaussian(features, features))
	qr.QTo(&basis)
	basis.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(condition, -0.5*float64(i)/(features-1)) }, &basis)
	data.Mul(gaussian(rows, features), &basis)
	for i := range rows {
		row := data.RowView(i).(*mat.VecDense)
		row.ScaleVec(1/row.Norm(2), row)
	}
	return solveQuadratic(&data, gaussian(rows, 1))
}

// solveQuadratic finds the optimum and the constants by linear algebra.
func solveQuadratic(data, targets *mat.Dense) *quadratic {
	var solution mat.Dense
	bench.Check(solution.Solve(data, targets))
	var fitted mat.Dense
	fitted.Mul(data, &solution)
	total, explained := math.Pow(targets.Norm(2), 2), math.Pow(fitted.Norm(2), 2)
	q := &quadratic{
		model:   regression{testmodel.New(data.RawMatrix().Data, targets.RawMatrix().Data, testmodel.Squared)},
		optimum: (total - explained) / (2 * rows), start: total / (2 * rows),
		lipschitz: map[catalyst.Method]float64{catalyst.SVRG: 1, catalyst.SAGA: 1},
	}
	var svd mat.SVD
	svd.Factorize(data, mat.SVDNone)
	q.lipschitz[catalyst.Gradient] = math.Pow(svd.Values(nil)[0], 2) / rows
	for j := range features {
		q.lipschitz[catalyst.Coordinate] = max(q.lipschitz[catalyst.Coordinate], math.Pow(mat.Norm(data.ColView(j), 2), 2)/rows)
	}
	return q
}

// passes returns the passes that close all but targetGap of the starting gap,
// or +Inf if the run blows up or the budget ends first.
func (q *quadratic) passes(ctx context.Context, s catalyst.Settings[float64]) float64 {
	target := q.optimum + targetGap*(q.start-q.optimum)
	s.Observer = func(it catalyst.Iteration) bool { return it.Loss > target && it.Loss < 1e6*q.start }
	result := bench.Must(catalyst.Minimize(ctx, q.model, make([]float64, features), s))
	if result.Loss > target {
		return math.Inf(1)
	}
	return result.Passes
}

// row returns the method's passes: bare, bare at its best step, in Algorithm 1,
// in Algorithm 2 with the paper's settings, and with nothing set but the method.
func (q *quadratic) row(ctx context.Context, method catalyst.Method) []float64 {
	paper := func(scheme catalyst.Scheme, stretch float64) catalyst.Settings[float64] {
		return catalyst.Settings[float64]{
			Schedule: catalyst.Paper, Scheme: scheme, Method: method,
			Lipschitz: []float64{q.lipschitz[method] / stretch}, MaxPasses: budget,
		}
	}
	counts := bench.Each([]catalyst.Settings[float64]{
		paper(catalyst.Bare, 1),
		paper(catalyst.Basic, 1),
		paper(catalyst.Adaptive, 1),
		{Method: method, MaxPasses: budget},
	}, func(s catalyst.Settings[float64]) float64 { return q.passes(ctx, s) })
	tuned := counts[0]
	for _, stretch := range []float64{8, 6, 4, 3, 2.5, 1.95, 1.5} {
		s := paper(catalyst.Bare, stretch)
		s.MaxPasses = min(tuned, budget)
		tuned = min(tuned, q.passes(ctx, s))
	}
	return slices.Insert(counts, 1, tuned)
}

func printPasses(ctx context.Context, out io.Writer) {
	bench.Heading(out, 2, "Condition", "Method", "Bare", "Bare, best step", "Algorithm 1", "Algorithm 2", "Algorithm 2, `Auto`")
	for _, condition := range []float64{1e3, 1e5} {
		q := newQuadratic(condition)
		for _, method := range methods {
			counts := bench.Each(q.row(ctx, method), func(count float64) string { return fmt.Sprintf("%.0f", count) })
			bench.Row(out, append([]string{fmt.Sprintf("%.0e", condition), method.String()}, counts...)...)
		}
	}
}
