package autodiff_test

import (
	"fmt"
	"hash"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/chewxy/hm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

var must = G.Must

// model is a graph under construction, with seeded weights and data.
type model struct {
	graph  *G.ExprGraph
	dtype  tensor.Dtype
	random *rand.Rand
	cost   *G.Node
	params G.Nodes
	data   map[*G.Node]tensor.Tensor

	batch, rows int
}

func build(dtype tensor.Dtype, batch, rows int, cost func(*model) *G.Node) *model {
	m := &model{graph: G.NewGraph(), dtype: dtype, random: rand.New(rand.NewPCG(7, 7)), data: map[*G.Node]tensor.Tensor{}, batch: batch, rows: rows}
	m.cost = cost(m)
	return m
}

// normal returns a tensor of normal numbers that both precisions hold exactly.
func (m *model) normal(shape ...int) *tensor.Dense {
	t := tensor.New(tensor.Of(m.dtype), tensor.WithShape(shape...))
	for i := range t.Size() {
		if v := float32(m.random.NormFloat64() / 2); m.dtype == G.Float32 {
			t.Set(i, v)
		} else {
			t.Set(i, float64(v))
		}
	}
	return t
}

func (m *model) scalar(v float64) any {
	if m.dtype == G.Float32 {
		return float32(v)
	}
	return v
}

func (m *model) node(name string, shape ...int) *G.Node {
	if len(shape) == 0 {
		return G.NewScalar(m.graph, m.dtype, G.WithName(name))
	}
	return G.NewTensor(m.graph, m.dtype, len(shape), G.WithName(name), G.WithShape(shape...))
}

// valued returns an input that holds random values.
func (m *model) valued(name string, shape ...int) *G.Node {
	n, value := m.node(name, shape...), m.scalar(0.25)
	if len(shape) > 0 {
		value = m.normal(shape...)
	}
	if err := G.Let(n, value); err != nil {
		panic(err)
	}
	return n
}

func (m *model) param(name string, shape ...int) *G.Node {
	m.params = append(m.params, m.valued(name, shape...))
	return m.params[len(m.params)-1]
}

// input returns a batch of rows of the given shape, with random data behind it.
func (m *model) input(name string, row ...int) *G.Node {
	n := m.node(name, append([]int{m.batch}, row...)...)
	m.data[n] = m.normal(append([]int{m.rows}, row...)...)
	return n
}

// indices returns an integer input whose data runs from 0 to limit-1.
func (m *model) indices(name string, limit int) *G.Node {
	n, values := G.NewVector(m.graph, G.Int, G.WithName(name), G.WithShape(m.batch)), make([]int, m.rows)
	for i := range values {
		values[i] = m.random.IntN(limit)
	}
	m.data[n] = tensor.New(tensor.WithBacking(values))
	return n
}

func (m *model) named(name string) *G.Node { return m.graph.ByName(name)[0] }

func (m *model) config(onTape bool) autodiff.Config {
	return autodiff.Config{Data: m.data, Tape: onTape}
}

func objective[T catalyst.Float](t testing.TB, m *model, onTape bool) *autodiff.Objective[T] {
	t.Helper()
	o, err := autodiff.New[T](m.cost, m.params, m.config(onTape))
	require.NoError(t, err)
	return o
}

func mse(prediction, target *G.Node) *G.Node {
	return must(G.Mean(must(G.Square(must(G.Sub(prediction, target))))))
}

func regression(m *model) *G.Node {
	return mse(must(G.Mul(m.input("x", 3), m.param("w", 3))), m.input("y"))
}

func count(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func eval[T catalyst.Float](t testing.TB, o catalyst.Objective[T], x []T, rows []int) (float64, []T) {
	t.Helper()
	grad := make([]T, len(x))
	loss, err := o.Eval(grad, x, rows)
	require.NoError(t, err)
	return loss, grad
}

// assertSlopes checks the gradient against central differences of the loss.
func assertSlopes(t *testing.T, o catalyst.Objective[float64], x []float64, rows []int) {
	t.Helper()
	_, grad := eval(t, o, x, rows)
	from := 0
	for _, block := range o.Blocks() {
		const h = 1e-6
		above, below, slope := slices.Clone(x), slices.Clone(x), 0.0
		for i := from; i < from+block.Size(); i++ {
			d := math.Cos(float64(i * i))
			above[i], below[i], slope = x[i]+h*d, x[i]-h*d, slope+d*grad[i]
		}
		high, err := o.Eval(nil, above, rows)
		require.NoError(t, err)
		low, err := o.Eval(nil, below, rows)
		require.NoError(t, err)
		assert.InDelta(t, (high-low)/(2*h), slope, 1e-6*(1+math.Abs(slope)), block.Name)
		from += block.Size()
	}
}

// onBoth runs test with the tape forced, and with the choice left open.
func onBoth(t *testing.T, test func(t *testing.T, onTape bool)) {
	t.Run("tape", func(t *testing.T) { test(t, true) })
	t.Run("auto", func(t *testing.T) { test(t, false) })
}

// cube is a custom op. Its gradient is slope·x², which is right for slope 3.
type cube struct {
	slope float64
	limit float64 // it panics above this, if that is not 0
}

func (cube) Arity() int              { return 1 }
func (cube) Type() hm.Type           { return hm.NewFnType(hm.TypeVariable('a'), hm.TypeVariable('a')) }
func (cube) ReturnsPtr() bool        { return false }
func (cube) CallsExtern() bool       { return false }
func (cube) OverwritesInput() int    { return -1 }
func (c cube) WriteHash(h hash.Hash) { fmt.Fprint(h, c) }
func (cube) Hashcode() uint32        { return 3 }
func (cube) String() string          { return "MyCube" }
func (cube) DiffWRT(int) []bool      { return []bool{true} }

func (cube) InferShape(in ...G.DimSizer) (tensor.Shape, error) {
	return in[0].(tensor.Shape).Clone(), nil
}

func (c cube) Do(in ...G.Value) (G.Value, error) {
	x := in[0].(*tensor.Dense)
	if c.limit != 0 && slices.Max(x.Float64s()) > c.limit {
		panic("too large to cube")
	}
	square, err := tensor.Mul(x, x)
	if err != nil {
		return nil, err
	}
	return tensor.Mul(square, x)
}

func (c cube) SymDiff(in G.Nodes, _, grad *G.Node) (G.Nodes, error) {
	slope := G.NewConstant((&model{dtype: grad.Dtype()}).scalar(c.slope))
	return G.Nodes{must(G.HadamardProd(must(G.HadamardProd(must(G.Square(in[0])), slope)), grad))}, nil
}
