package catalyst_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

type settings = catalyst.Settings[float64]

// terms is an objective given by one function, which adds ∇fᵢ(x) to grad and returns fᵢ(x).
type terms struct {
	n      int
	blocks []catalyst.Block
	term   func(grad, x []float64, i int) float64
}

func vectors(sizes ...int) []catalyst.Block {
	blocks := make([]catalyst.Block, len(sizes))
	for l, size := range sizes {
		blocks[l] = catalyst.Block{Rows: size, Cols: 1}
	}
	return blocks
}

func (o terms) Len() int                 { return o.n }
func (o terms) Blocks() []catalyst.Block { return o.blocks }

func (o terms) Eval(grad, x []float64, rows []int) (float64, error) {
	if grad == nil {
		grad = make([]float64, len(x))
	}
	clear(grad)
	var sum float64
	for _, i := range rows {
		sum += o.term(grad, x, i)
	}
	for j := range grad {
		grad[j] /= float64(len(rows))
	}
	return sum / float64(len(rows)), nil
}

// bowl is Σⱼ curvature[j]/2·(xⱼ − 1)² in each of n rows.
func bowl(n int, curvature ...float64) terms {
	return terms{n, vectors(len(curvature)), func(grad, x []float64, _ int) (loss float64) {
		for j, c := range curvature {
			grad[j] += c * (x[j] - 1)
			loss += c / 2 * (x[j] - 1) * (x[j] - 1)
		}
		return loss
	}}
}

// wells is not convex: each row is Σⱼ xⱼ²/2 + 3·cos(xⱼ + a small phase). Its
// curvature lies between −2 and 4, and its values are above −3·size.
func wells(n, size int) terms {
	return terms{n, vectors(size), func(grad, x []float64, i int) (loss float64) {
		for j, v := range x {
			sin, cos := math.Sincos(v + 0.1*float64((i+j)%3-1))
			grad[j] += v - 3*sin
			loss += v*v/2 + 3*cos
		}
		return loss
	}}
}

// regression returns seeded features, whose column j has the size decay^j, and
// noisy targets of a sparse linear model.
func regression[T catalyst.Float](n, width int, decay float64) (features, targets []T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range n {
		target := 0.5 * rng.NormFloat64()
		for j := range width {
			value := rng.NormFloat64()
			features = append(features, T(value*math.Pow(decay, float64(j))))
			target += value * []float64{1, -0.7, 0, 0}[j%4]
		}
		targets = append(targets, T(target))
	}
	return features, targets
}

// linearModel is an objective with every optional interface but Batcher and Refresher.
type linearModel[T catalyst.Float] struct {
	*testmodel.Model[T]
	Layout []catalyst.Block
}

func newLinear[T catalyst.Float](features, targets []T, loss testmodel.Loss) *linearModel[T] {
	m := testmodel.New(features, targets, loss)
	return &linearModel[T]{m, []catalyst.Block{{Name: "w", Rows: m.Width(), Cols: 1}}}
}

func (m *linearModel[T]) Blocks() []catalyst.Block    { return m.Layout }
func (m *linearModel[T]) Fork() catalyst.Objective[T] { return m }

func leastSquares[T catalyst.Float](n, width int, decay float64) *linearModel[T] {
	features, targets := regression[T](n, width, decay)
	return newLinear(features, targets, testmodel.Squared)
}

func logisticRegression[T catalyst.Float](n, width int) *linearModel[T] {
	features, targets := regression[T](n, width, 1)
	for i, target := range targets {
		targets[i] = T(math.Copysign(1, float64(target)))
		if i%7 == 0 {
			targets[i] *= -1
		}
	}
	return newLinear(features, targets, testmodel.Logistic)
}

// opaque hides an objective's optional interfaces.
type opaque[T catalyst.Float] struct{ catalyst.Objective[T] }

func parameters[T catalyst.Float](o catalyst.Objective[T]) []T {
	var size int
	for _, b := range o.Blocks() {
		size += b.Size()
	}
	return make([]T, size)
}

// smoothPart recomputes the loss and the gradient over all the rows.
func smoothPart[T catalyst.Float](t *testing.T, o catalyst.Objective[T], x []T) (loss float64, grad []float64) {
	t.Helper()
	rows, narrow := make([]int, o.Len()), make([]T, len(x))
	for i := range rows {
		rows[i] = i
	}
	loss, err := o.Eval(narrow, x, rows)
	require.NoError(t, err)
	return loss, widened(narrow)
}

func widened[T catalyst.Float](x []T) []float64 {
	wide := make([]float64, len(x))
	for j, v := range x {
		wide[j] = float64(v)
	}
	return wide
}

// traced minimizes, and returns the result and what the observer saw.
func traced[T catalyst.Float](t *testing.T, o catalyst.Objective[T], x []T, s catalyst.Settings[T]) (catalyst.Result, []catalyst.Iteration) {
	t.Helper()
	return ticked(t, o, x, s, nil)
}

// ticked is traced, with tick called for each piece of work.
func ticked[T catalyst.Float](t *testing.T, o catalyst.Objective[T], x []T, s catalyst.Settings[T], tick func(rows float64)) (catalyst.Result, []catalyst.Iteration) {
	t.Helper()
	var trace []catalyst.Iteration
	observer := s.Observer
	s.Observer = func(it catalyst.Iteration) bool {
		trace = append(trace, it)
		return observer == nil || observer(it)
	}
	checked, err := s.Check(o.Blocks())
	require.NoError(t, err)
	plan := solve.Unseal[T](solve.Sealed(checked))
	plan.Options.OnWork = tick
	result, err := solve.Minimize[catalyst.Status](t.Context(), plan, o, x)
	require.NoError(t, err)
	return catalyst.Result(result), trace
}

func stopAfter(iterations int) func(catalyst.Iteration) bool {
	return func(it catalyst.Iteration) bool { return it.Index < iterations }
}
