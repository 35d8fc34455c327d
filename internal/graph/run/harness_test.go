package run

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

var must = G.Must

// batches is how many of the graph's batches a test's data holds.
const batches = 3

// sketch is a graph being written, with seeded weights and data.
type sketch struct {
	*rand.Rand
	graph  *G.ExprGraph
	dtype  tensor.Dtype
	params G.Nodes
	data   rowdata.Set
	batch  int
	names  int
}

func newSketch[T kernel.Float](seed uint64, batch int) *sketch {
	return &sketch{
		Rand:  rand.New(rand.NewPCG(seed, 1)),
		graph: G.NewGraph(),
		dtype: tensor.Dtype{Type: reflect.TypeFor[T]()},
		data:  rowdata.Set{Len: batches * batch, Batch: batch},
		batch: batch,
	}
}

// numbers returns a slice of the sketch's type.
func (s *sketch) numbers(n int, draw func() float64) any {
	values := reflect.MakeSlice(reflect.SliceOf(s.dtype.Type), n, n)
	for i := range n {
		values.Index(i).SetFloat(draw())
	}
	return values.Interface()
}

func (s *sketch) node(dtype tensor.Dtype, shape []int) *G.Node {
	s.names++
	name := G.WithName(fmt.Sprint("n", s.names))
	if len(shape) == 0 {
		return G.NewScalar(s.graph, dtype, name)
	}
	return G.NewTensor(s.graph, dtype, len(shape), G.WithShape(shape...), name)
}

// let binds n to a slice of values.
func let(n *G.Node, values any) {
	v := reflect.ValueOf(values).Index(0).Interface()
	if !n.IsScalar() {
		v = tensor.New(tensor.WithShape(n.Shape()...), tensor.WithBacking(values))
	}
	if err := G.Let(n, v); err != nil {
		panic(err)
	}
}

// filled returns an input that is neither a parameter nor data.
func (s *sketch) filled(draw func() float64, shape ...int) *G.Node {
	n := s.node(s.dtype, shape)
	let(n, s.numbers(ops.Size(shape), draw))
	return n
}

func (s *sketch) fixed(shape ...int) *G.Node {
	return s.filled(func() float64 { return s.Float64() - 0.5 }, shape...)
}

func (s *sketch) param(shape ...int) *G.Node {
	s.params = append(s.params, s.fixed(shape...))
	return s.params[len(s.params)-1]
}

func (s *sketch) constant(v float64) *G.Node {
	return G.NewConstant(reflect.ValueOf(v).Convert(s.dtype.Type).Interface())
}

// feed returns an input whose given axis runs over rows of values.
func (s *sketch) feed(values any, axis int, shape ...int) *G.Node {
	n := s.node(tensor.Dtype{Type: reflect.TypeOf(values).Elem()}, shape)
	s.data.Inputs = append(s.data.Inputs, &rowdata.Input{Node: n, Axis: axis, Width: ops.Size(shape) / s.batch, Values: values})
	return n
}

func (s *sketch) inputAlong(axis int, shape ...int) *G.Node {
	return s.feed(s.numbers(batches*ops.Size(shape), s.NormFloat64), axis, shape...)
}

// input returns a batch of normal rows of the given shape.
func (s *sketch) input(row ...int) *G.Node {
	return s.inputAlong(0, append([]int{s.batch}, row...)...)
}

// labels returns a batch of rows of zeros and ones.
func (s *sketch) labels(row ...int) *G.Node {
	shape := append([]int{s.batch}, row...)
	return s.feed(s.numbers(batches*ops.Size(shape), func() float64 { return float64(s.IntN(2)) }), 0, shape...)
}

func (s *sketch) biased(z *G.Node) *G.Node {
	return must(G.BroadcastAdd(z, s.param(1, z.Shape()[1]), nil, []byte{0}))
}

func (s *sketch) dense(x *G.Node, width int) *G.Node {
	return s.biased(must(G.Mul(x, s.param(x.Shape()[1], width))))
}

func meanSquare(x *G.Node) *G.Node { return must(G.Mean(must(G.Square(x)))) }

func flat[T kernel.Float](t testing.TB, nodes ...*G.Node) []T {
	var all []T
	for _, n := range nodes {
		values := make([]T, ops.Size(n.Shape()))
		require.NoError(t, compile.ReadInto(values, n))
		all = append(all, values...)
	}
	return all
}

func firstRows(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// load binds the inputs to a batch of rows.
func (s *sketch) load(rows []int) {
	for _, in := range s.data.Inputs {
		all, inner := reflect.ValueOf(in.Values), ops.Size(in.Node.Shape()[min(in.Axis+1, in.Node.Dims()):])
		values := reflect.MakeSlice(all.Type(), 0, 0)
		for at := 0; at < in.Width; at += inner {
			for _, row := range rows {
				values = reflect.AppendSlice(values, all.Slice(row*in.Width+at, row*in.Width+at+inner))
			}
		}
		let(in.Node, values.Interface())
	}
}

// onTape returns Gorgonia's own cost for a batch of rows, and its gradient if
// the graph has gradient nodes.
func onTape[T kernel.Float](t testing.TB, s *sketch, cost *G.Node, grads G.Nodes, rows []int) (float64, []T) {
	s.load(rows)
	vm := G.NewTapeMachine(s.graph)
	defer vm.Close()
	require.NoError(t, vm.RunAll())
	return float64(flat[T](t, cost)[0]), flat[T](t, grads...)
}

func requireClose[T kernel.Float](t testing.TB, want, got []T, tolerance float64, what string) {
	t.Helper()
	require.Len(t, got, len(want))
	scale := 1e-3
	for _, v := range want {
		scale = max(scale, math.Abs(float64(v)))
	}
	for i := range want {
		if !(math.Abs(float64(want[i]-got[i])) <= tolerance*scale) {
			require.Failf(t, what, "element %d: want %v, got %v", i, want[i], got[i])
		}
	}
}

func tolerance[T kernel.Float]() float64 {
	if reflect.TypeFor[T]().Size() == 4 {
		return 3e-4
	}
	return 1e-7 // Gorgonia's own softplus and sigmoid are no more exact
}

// trust says how much of Gorgonia's own evaluation of a graph is right.
type trust int

const (
	trustGradient trust = iota
	trustCost
	trustNothing
)

// verify compiles cost and checks the program in every way that applies.
func verify[T kernel.Float](t *testing.T, s *sketch, cost *G.Node, trusted trust) {
	t.Helper()
	p, err := Compile[T](cost, compile.Source{Params: s.params, Data: &s.data})
	require.NoError(t, err)
	x, rows := flat[T](t, s.params...), s.Perm(s.data.Len)[:s.batch]
	grad := slices.Repeat([]T{T(math.NaN())}, len(x))
	loss := p.Eval(grad, x, rows)
	require.Equal(t, loss, p.Eval(nil, x, rows), "loss alone")
	verifyFiniteSum(t, p, x, s.data.Len)
	if x, ok := any(x).([]float64); ok {
		verifyDifferences(t, any(p).(*Program[float64]), x, rows, s.Rand)
	}
	if trusted == trustNothing {
		return
	}
	var grads G.Nodes
	if trusted == trustGradient {
		grads, err = G.Grad(cost, s.params...)
		require.NoError(t, err)
	}
	wantLoss, wantGrad := onTape[T](t, s, cost, grads, rows)
	requireClose(t, []float64{wantLoss}, []float64{loss}, tolerance[T](), "loss against the tape")
	if trusted == trustGradient {
		requireClose(t, wantGrad, grad, tolerance[T](), "gradient against the tape")
	}
}

// verifyFiniteSum checks that many tiles of rows give the mean of single rows.
func verifyFiniteSum[T kernel.Float](t *testing.T, p *Program[T], x []T, n int) {
	t.Helper()
	grad, mean := make([]T, len(x)), make([]T, len(x))
	var meanLoss float64
	for row := range n {
		meanLoss += p.Eval(grad, x, []int{row}) / float64(n)
		for i, g := range grad {
			mean[i] += g / T(n)
		}
	}
	loss := p.Eval(grad, x, slices.Repeat(firstRows(n), p.tile/n+2))
	requireClose(t, []float64{meanLoss}, []float64{loss}, tolerance[T](), "mean of single losses")
	requireClose(t, mean, grad, tolerance[T](), "mean of single gradients")
}

// verifyDifferences checks the gradient of every parameter along a random line.
func verifyDifferences(t *testing.T, p *Program[float64], x []float64, rows []int, rng *rand.Rand) {
	t.Helper()
	const h = 1e-6
	grad := make([]float64, len(x))
	loss := p.Eval(grad, x, rows)
	for id := range p.Gradients {
		ahead, behind := slices.Clone(x), slices.Clone(x)
		var slope float64
		for i := p.Offsets[id]; i < p.Offsets[id+1]; i++ {
			d := rng.NormFloat64()
			ahead[i], behind[i], slope = x[i]+h*d, x[i]-h*d, slope+grad[i]*d
		}
		difference := (p.Eval(nil, ahead, rows) - p.Eval(nil, behind, rows)) / (2 * h)
		require.InDelta(t, difference, slope, 1e-6*(1+math.Abs(loss)+math.Abs(slope)), "parameter %d", id)
	}
}
