package autodiff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A loss is a term for each prediction, both as a graph and as the slopes that a plain loop needs.
type loss struct {
	graph  func(z, y *G.Node) *G.Node
	slopes func(z, y []float64) []float64
	label  func(rng *rand.Rand, z []float64) []float64
}

func withNoise(rng *rand.Rand, z []float64) []float64 { return []float64{z[0] + rng.NormFloat64()} }

var (
	squared = loss{
		func(z, y *G.Node) *G.Node { return G.Must(G.Square(G.Must(G.Sub(z, y)))) },
		func(z, y []float64) []float64 { return []float64{2 * (z[0] - y[0])} }, withNoise,
	}
	cauchy = loss{
		func(z, y *G.Node) *G.Node { return G.Must(G.Log1p(squared.graph(z, y))) },
		func(z, y []float64) []float64 { return []float64{2 * (z[0] - y[0]) / (1 + (z[0]-y[0])*(z[0]-y[0]))} }, withNoise,
	}
	logistic = loss{
		func(z, y *G.Node) *G.Node { return G.Must(G.Softplus(G.Must(G.Neg(G.Must(G.HadamardProd(z, y)))))) },
		func(z, y []float64) []float64 { return []float64{-y[0] / (1 + math.Exp(y[0]*z[0]))} },
		func(rng *rand.Rand, z []float64) []float64 {
			return []float64{math.Copysign(1, z[0]+2*rng.NormFloat64())}
		},
	}
	poisson = loss{
		func(z, y *G.Node) *G.Node { return G.Must(G.Sub(G.Must(G.Exp(z)), G.Must(G.HadamardProd(z, y)))) },
		func(z, y []float64) []float64 { return []float64{math.Exp(z[0]) - y[0]} },
		func(rng *rand.Rand, z []float64) []float64 {
			return []float64{math.Floor(30 * math.Exp(z[0]/2) * rng.Float64())}
		},
	}
	softmax = loss{
		func(z, y *G.Node) *G.Node {
			return G.Must(G.Neg(G.Must(G.HadamardProd(G.Must(G.LogSoftMax(z, 1)), y))))
		},
		func(z, y []float64) []float64 {
			slopes := make([]float64, len(z))
			for k := range z {
				slopes[k] = math.Exp(z[k]-floats.LogSumExp(z)) - y[k]
			}
			return slopes
		},
		func(rng *rand.Rand, z []float64) []float64 {
			y := make([]float64, len(z))
			for k := range z {
				z[k] += 2 * rng.NormFloat64()
			}
			y[floats.MaxIdx(z)] = 1
			return y
		},
	}
)

// A problem is a linear model of rows that are drawn around a true one.
type problem struct {
	loss
	rows, width, outputs int
	x, y, weights        []float64
	noBias               bool
	start                float64 // the size of the starting weights
	ridge                float64 // in the graph
}

func newProblem(l loss, rows, width, outputs int) *problem {
	rng := rand.New(rand.NewPCG(1, uint64(rows)))
	p := &problem{loss: l, rows: rows, width: width, outputs: outputs, weights: slices.Repeat([]float64{1}, rows), start: 0.3}
	truth := make([]float64, (width+1)*outputs)
	for j := range truth {
		truth[j] = rng.NormFloat64() * float64(j/outputs%2)
	}
	for i := range rows {
		for range width {
			p.x = append(p.x, rng.NormFloat64())
		}
		p.y = append(p.y, l.label(rng, p.predict(truth, i))...)
	}
	return p
}

// edit changes each row of features, after the labels were drawn.
func (p *problem) edit(change func(i int, row []float64)) *problem {
	for i := range p.rows {
		change(i, p.row(i))
	}
	return p
}

func (p *problem) row(i int) []float64 { return p.x[i*p.width:][:p.width] }

func (p *problem) predict(w []float64, i int) []float64 {
	z, features := make([]float64, p.outputs), append(slices.Clone(p.row(i)), 1)
	for j, weight := range w {
		z[j%p.outputs] += weight * features[j/p.outputs]
	}
	return z
}

// residual returns the largest slope that is left at w, each over the sum of the sizes of its terms.
func (p *problem) residual(w []float64, l1, l2 float64) (largest float64) {
	grad, sizes := make([]float64, len(w)), make([]float64, len(w))
	for i := range p.rows {
		slopes, features := p.slopes(p.predict(w, i), p.y[i*p.outputs:][:p.outputs]), append(slices.Clone(p.row(i)), 1)
		for j := range w {
			term := p.weights[i] * slopes[j%p.outputs] * features[j/p.outputs] / float64(p.rows*p.outputs)
			grad[j], sizes[j] = grad[j]+term, sizes[j]+math.Abs(term)
		}
	}
	for j, g := range grad {
		switch {
		case j >= p.width*p.outputs:
		case w[j] == 0:
			g = max(math.Abs(g)-l1, 0)
		default:
			g += (l2+p.ridge)*w[j] + math.Copysign(l1, w[j])
		}
		largest = max(largest, math.Abs(g)/(sizes[j]+1e-6))
	}
	return largest
}

func converted[To, From catalyst.Float](values []From) (to []To) {
	for _, v := range values {
		to = append(to, To(v))
	}
	return to
}

func linearObjective[T catalyst.Float](t *testing.T, p *problem) *autodiff.Objective[T] {
	t.Helper()
	const batch = 4
	g, data, rng := G.NewGraph(), map[*G.Node]tensor.Tensor{}, rand.New(rand.NewPCG(2, 2))
	input := func(name string, values []float64) *G.Node {
		all := tensor.New(tensor.WithShape(p.rows, len(values)/p.rows), tensor.WithBacking(converted[T](values)))
		node := G.NewMatrix(g, all.Dtype(), G.WithName(name), G.WithShape(batch, len(values)/p.rows))
		data[node] = all
		return node
	}
	var params G.Nodes
	param := func(name string, rows int) *G.Node {
		values := make([]T, rows*p.outputs)
		for j := range values {
			values[j] = T(p.start * rng.NormFloat64())
		}
		value := tensor.New(tensor.WithShape(rows, p.outputs), tensor.WithBacking(values))
		params = append(params, G.NewMatrix(g, value.Dtype(), G.WithName(name), G.WithShape(rows, p.outputs), G.WithValue(value)))
		return params[len(params)-1]
	}
	z := G.Must(G.Mul(input("x", p.x), param("w", p.width)))
	if !p.noBias {
		z = G.Must(G.BroadcastAdd(z, param("b", 1), nil, []byte{0}))
	}
	cost := G.Must(G.Mean(G.Must(G.BroadcastHadamardProd(p.graph(z, input("y", p.y)), input("weights", p.weights), nil, []byte{1}))))
	if p.ridge > 0 {
		cost = G.Must(G.Add(cost, G.Must(G.Mul(G.NewConstant(T(p.ridge/2)), G.Must(G.Sum(G.Must(G.Square(params[0]))))))))
	}
	o, err := autodiff.New[T](cost, params, autodiff.Config{Data: data})
	require.NoError(t, err)
	return o
}

// onWeights spares the bias.
func (p *problem) onWeights(penalty catalyst.Penalty) []catalyst.Penalty {
	if p.noBias {
		return []catalyst.Penalty{penalty}
	}
	return []catalyst.Penalty{penalty, {}}
}

// minimize also checks that the loss never rises and that the budget is kept.
func minimize[T catalyst.Float](t *testing.T, o catalyst.Objective[T], x []T, s catalyst.Settings[T]) catalyst.Result {
	t.Helper()
	last := math.Inf(1)
	s.Observer = func(it catalyst.Iteration) bool {
		require.LessOrEqual(t, it.Loss, last)
		last = it.Loss
		return true
	}
	result, err := catalyst.Minimize(t.Context(), o, x, s)
	require.NoError(t, err)
	require.LessOrEqual(t, result.Loss, last)
	if s.MaxPasses > 0 {
		require.LessOrEqual(t, result.Passes, s.MaxPasses*(1+1e-9))
	}
	result.Seconds = 0
	return result
}

// opaque hides an objective's structure.
type opaque[T catalyst.Float] struct{ catalyst.Objective[T] }
