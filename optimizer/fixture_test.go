package optimizer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

var must = G.Must

const features = 3

var count = task.Count

// A table is regression data, whose least-squares fit is known in closed form.
type table struct{ x, y []float64 }

func newTable(seed uint64, n int) table {
	rng := rand.New(rand.NewPCG(seed, 1))
	truth := []float64{3 * rng.NormFloat64(), 3 * rng.NormFloat64(), 3 * rng.NormFloat64()}
	var d table
	for range n {
		shared, y := rng.NormFloat64(), 0.5*rng.NormFloat64()
		for _, w := range truth {
			x := shared + rng.NormFloat64()
			d.x, y = append(d.x, x), y+w*x
		}
		d.y = append(d.y, y)
	}
	return d
}

func (d table) len() int { return len(d.y) }

func (d table) pick(rows ...int) (part table) {
	for _, i := range rows {
		part.x, part.y = append(part.x, d.x[i*features:][:features]...), append(part.y, d.y[i])
	}
	return part
}

func (d table) span(from, to int) table { return d.pick(count(to)[from:]...) }

// ridge minimises the mean squared error plus l2/2·‖w‖².
func (d table) ridge(l2 float64) []float64 {
	x := mat.NewDense(d.len(), features, d.x)
	var gram mat.Dense
	var moment, w mat.VecDense
	gram.Mul(x.T(), x)
	for j := range features {
		gram.Set(j, j, gram.At(j, j)+l2*float64(d.len())/2)
	}
	moment.MulVec(x.T(), mat.NewVecDense(d.len(), d.y))
	if err := w.SolveVec(&gram, &moment); err != nil {
		panic(err)
	}
	return w.RawVector().Data
}

// loss returns the mean squared error and its gradient.
func (d table) loss(w []float64) (loss float64, grad []float64) {
	grad = make([]float64, features)
	for i, y := range d.y {
		row, miss := d.x[i*features:][:features], -y
		for j, x := range row {
			miss += w[j] * x
		}
		loss += miss * miss / float64(d.len())
		for j, x := range row {
			grad[j] += 2 * miss * x / float64(d.len())
		}
	}
	return loss, grad
}

func (d table) lossAt(w []float64) float64 {
	loss, _ := d.loss(w)
	return loss
}

func dense(dtype tensor.Dtype, values []float64, shape ...int) *tensor.Dense {
	if dtype == G.Float64 {
		return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(slices.Clone(values)))
	}
	single := make([]float32, len(values))
	for i, v := range values {
		single[i] = float32(v)
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(single))
}

func valuesOf(nodes ...*G.Node) (values []float64) {
	for _, node := range nodes {
		switch data := node.Value().Data().(type) {
		case float64:
			values = append(values, data)
		case []float64:
			values = append(values, data...)
		case []float32:
			for _, v := range data {
				values = append(values, float64(v))
			}
		}
	}
	return values
}

// A model is a graph with a user's training loop around it.
type model struct {
	testing.TB
	x, y, w, cost *G.Node
	params        G.Nodes
	vm            G.VM
}

// newInputs makes a model's nodes, but for the cost.
func newInputs(t testing.TB, dtype tensor.Dtype, batch int) *model {
	g := G.NewGraph()
	m := &model{TB: t}
	m.x = G.NewMatrix(g, dtype, G.WithShape(batch, features), G.WithName("x"))
	m.y = G.NewVector(g, dtype, G.WithShape(batch), G.WithName("y"))
	m.w = m.weights("w", features)
	return m
}

// weights adds a parameter with a fixed start.
func (m *model) weights(name string, shape ...int) *G.Node {
	values := make([]float64, tensor.Shape(shape).TotalSize())
	for i := range values {
		values[i] = math.Sin(float64(1+7*i*i)) / 2
	}
	w := G.NewTensor(m.x.Graph(), m.x.Dtype(), len(shape), G.WithShape(shape...), G.WithName(name), G.WithValue(dense(m.x.Dtype(), values, shape...)))
	m.params = append(m.params, w)
	return w
}

func (m *model) predicted() *G.Node { return must(G.Mul(m.x, m.w)) }

func meanSquare(a, b *G.Node) *G.Node { return must(G.Mean(must(G.Square(must(G.Sub(a, b)))))) }

func newLinear(t testing.TB, dtype tensor.Dtype, batch int) *model {
	m := newInputs(t, dtype, batch)
	m.cost = meanSquare(m.predicted(), m.y)
	return m
}

// newNet is a net with one hidden layer, which passes through hidden.
func newNet(t testing.TB, batch, units int, hidden func(*G.Node) (*G.Node, error)) *model {
	m := newInputs(t, G.Float64, batch)
	m.params = nil
	h := must(hidden(must(G.Mul(m.x, m.weights("first", features, units)))))
	m.cost = meanSquare(must(G.Mul(h, m.weights("second", units))), m.y)
	return m
}

func (m *model) tensors(d table) (x, y *tensor.Dense) {
	return dense(m.x.Dtype(), d.x, d.len(), features), dense(m.x.Dtype(), d.y, d.len())
}

// solver returns one that has d as its data.
func (m *model) solver(d table, options ...Option) *Solver {
	x, y := m.tensors(d)
	return New(append([]Option{WithData(m.x, x), WithData(m.y, y)}, options...)...)
}

func (m *model) fit(d table, options ...Option) (Result, error) {
	return m.solver(d, options...).Fit(m.Context(), m.cost, m.params)
}

func (m *model) let(d table) {
	x, y := m.tensors(d)
	require.NoError(m, G.Let(m.x, x))
	require.NoError(m, G.Let(m.y, y))
}

// compile differentiates the cost and makes the machine.
func (m *model) compile(options ...G.VMOpt) *model {
	_, err := G.Grad(m.cost, m.params...)
	require.NoError(m, err)
	m.vm = G.NewTapeMachine(m.cost.Graph(), options...)
	return m
}

// try is one turn of the loop.
func (m *model) try(solver G.Solver) error {
	if m.vm == nil {
		m.compile()
	}
	defer m.vm.Reset()
	require.NoError(m, m.vm.RunAll())
	return solver.Step(G.NodesToValueGrads(m.params))
}

// steps runs the loop with whatever is bound.
func (m *model) steps(solver G.Solver, n int) {
	for range n {
		require.NoError(m, m.try(solver))
	}
}

// epochs runs the loop over d, shuffled unless rng is nil, dropping the tail.
func (m *model) epochs(solver G.Solver, d table, n int, rng *rand.Rand) {
	order, batch := count(d.len()), m.x.Shape()[0]
	for range n {
		if rng != nil {
			order = rng.Perm(d.len())
		}
		for from := 0; from+batch <= d.len(); from += batch {
			m.let(d.pick(order[from : from+batch]...))
			m.steps(solver, 1)
		}
	}
}

func (m *model) requireWeights(want []float64, delta float64) {
	m.Helper()
	require.InDeltaSlice(m, want, valuesOf(m.params...), delta)
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(5, 5)) }

// settle repeats turn, which takes some Steps, until the solver rests.
func (m *model) settle(solver *Solver, turn func()) {
	m.Helper()
	for range 5000 {
		turn()
		if status := solver.Result().Status; status == catalyst.Converged || status == catalyst.PrecisionLimit {
			return
		}
	}
	require.Fail(m, "the solver never came to rest")
}

// converge runs the loop with whatever is bound until the solver rests.
func (m *model) converge(solver *Solver) {
	m.Helper()
	m.settle(solver, func() { m.steps(solver, 8) })
}

// cycle runs the loop over d until the solver rests.
func (m *model) cycle(solver *Solver, d table) {
	m.Helper()
	m.settle(solver, func() { m.epochs(solver, d, 4, nil) })
}
