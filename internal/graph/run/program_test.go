package run

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/compile"
	"github.com/fourwd-catalyst/fourwd/internal/graph/mask"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// build compiles cost and returns the program with the parameters' values.
func build[T kernel.Float](t testing.TB, s *sketch, cost *G.Node) (*Program[T], []T) {
	t.Helper()
	p, err := Compile[T](cost, compile.Source{Params: s.params, Data: &s.data})
	require.NoError(t, err)
	return p, flat[T](t, s.params...)
}

func TestEvalDoesNotAllocateOrWriteToItsOperands(t *testing.T) {
	for _, m := range models {
		s := newSketch[float32](1, 6)
		p, x := build[float32](t, s, m.cost(s))
		start, grad := slices.Clone(x), make([]float32, len(x))
		inOrder, shuffled := firstRows(s.data.Len), s.Perm(s.data.Len)
		loss := p.Eval(nil, x, inOrder)
		assert.Zero(t, testing.AllocsPerRun(2, func() {
			p.Eval(grad, x, shuffled)
			p.Eval(grad, x, inOrder)
			p.Eval(nil, x, shuffled)
		}), m.name)
		assert.Equal(t, start, x, m.name)
		assert.Equal(t, loss, p.Eval(nil, x, inOrder), m.name)
	}
}

func TestForksGiveTheSameBitsAtOnce(t *testing.T) {
	s := newSketch[float64](1, 200)
	p, x := build[float64](t, s, meanSquare(s.dense(must(G.Dropout(s.dense(s.input(9), 20), 0.2)), 3)))
	forks := []*Program[float64]{p, p.Fork(), p.Fork()}
	p.SetKey(7)
	rows, results := s.Perm(s.data.Len), make([][]float64, len(forks))
	var group sync.WaitGroup
	for i, fork := range forks {
		group.Go(func() {
			results[i] = make([]float64, len(x)+1)
			results[i][len(x)] = fork.Eval(results[i][:len(x)], x, rows)
		})
	}
	group.Wait()
	assert.Equal(t, results[0], results[1])
	assert.Equal(t, results[0], results[2])
}

func TestRefreshReadsConstantsAndData(t *testing.T) {
	s := newSketch[float64](1, 2)
	scale := s.filled(func() float64 { return 3 })
	cost := must(G.Mean(must(G.Mul(must(G.Mul(s.feed([]float64{1, 2}, 0, 2), s.param())), must(G.Square(scale))))))
	p, _ := build[float64](t, s, cost)
	fork, x := p.Fork(), []float64{1}

	let(scale, []float64{4})
	assert.Equal(t, 18.0, fork.Eval(nil, x, []int{1}), "before the refresh")
	s.data.Inputs[0].Values, s.data.Len = []float64{1, 2, 10}, 3
	require.NoError(t, p.Refresh())
	assert.Equal(t, 160.0, fork.Eval(nil, x, []int{2}))
}

func TestRefreshNoticesAConstantThatComesToVaryInTheBatch(t *testing.T) {
	s := newSketch[float64](1, 3)
	weights := s.filled(func() float64 { return 1 }, 3)
	p, _ := build[float64](t, s, must(G.Mul(weights, must(G.Mul(s.input(2), s.param(2))))))
	let(weights, []float64{2, 2, 2})
	require.NoError(t, p.Refresh())
	let(weights, []float64{2, 2, 0})
	require.ErrorIs(t, p.Refresh(), compile.ErrVariesInBatch)
}

func TestDropoutUsesTheSharedMasks(t *testing.T) {
	const key, row, width = 42, 4, 9
	s := newSketch[float64](1, 2)
	x, w := s.input(width), s.param(width)
	first := must(G.Dropout(must(G.Dropout(x, 0)), 0.25))
	cost := must(G.Mean(must(G.Mul(first, must(G.Dropout(w, 0.5))))))
	p, weights := build[float64](t, s, cost)
	p.SetKey(key)

	data := s.data.Inputs[0].Values.([]float64)[row*width:][:width]
	want, weightMask, grad := make([]float64, width), make([]float64, width), make([]float64, width)
	mask.Fill(want, mask.New(key, 1, 0.25), row)
	mask.Fill(weightMask, mask.New(key, 2, 0.5), 0)
	for i := range want {
		want[i] *= weightMask[i] * data[i]
	}
	p.Eval(grad, weights, []int{row})
	assert.InDeltaSlice(t, want, grad, 1e-14)

	p, err := Compile[float64](cost, compile.Source{Params: s.params, Data: &s.data, Inference: true})
	require.NoError(t, err)
	p.Eval(grad, weights, []int{row})
	assert.Equal(t, data, grad)
}

func TestLossesAreStableAtLargeLogits(t *testing.T) {
	losses := map[string]func(s *sketch, z, y *G.Node) *G.Node{
		"log-softmax": func(_ *sketch, z, y *G.Node) *G.Node { return crossEntropy(must(G.LogSoftMax(z)), y) },
		"log of a reshaped softmax": func(_ *sketch, z, y *G.Node) *G.Node {
			return crossEntropy(must(G.Log(must(G.Reshape(must(G.SoftMax(z)), z.Shape())))), y)
		},
		"BinaryXent": func(_ *sketch, z, y *G.Node) *G.Node {
			return must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(z)), y))))
		},
		"log of one plus exp": func(s *sketch, z, _ *G.Node) *G.Node {
			return must(G.Sum(must(G.Mean(must(G.Log(must(G.Add(s.constant(1), must(G.Exp(z)))))), 0))))
		},
	}
	for name, loss := range losses {
		s := newSketch[float32](1, 2)
		z := must(G.Mul(s.feed([]float32{500, -500, -500, 500}, 0, 2, 2), s.param()))
		p, _ := build[float32](t, s, loss(s, z, s.feed([]float32{0, 1, 1, 0}, 0, 2, 2)))
		want, grad := 1000.0, make([]float32, 1)
		if name == "log-softmax" || name == "log of a reshaped softmax" {
			want = 2000
		}
		assert.InDelta(t, want, p.Eval(grad, []float32{2}, []int{0, 1}), 1e-3, name)
		assert.InDelta(t, want/2, grad[0], 1e-3, name)
	}
}

func TestOverflowIsReportedAndForgotten(t *testing.T) {
	s := newSketch[float32](1, 5)
	p, x := build[float32](t, s, rectifierNet(s, 4, 6, 3))
	rows, want, grad := firstRows(9), make([]float32, len(x)), make([]float32, len(x))
	p.Eval(want, x, rows)
	assert.True(t, math.IsNaN(p.Eval(grad, slices.Repeat([]float32{float32(math.Inf(1))}, len(x)), rows)))
	p.Eval(grad, x, rows)
	assert.Equal(t, want, grad)
}

func TestGradientsThatGorgoniaGetsWrong(t *testing.T) {
	for _, op := range []unaryOp{G.Log2, G.InverseSqrt} {
		s := newSketch[float64](1, 4)
		verify[float64](t, s, meanSquare(must(op(s.bounded(s.dense(s.input(3), 2))))), trustCost)
	}
	s := newSketch[float64](1, 4)
	verify[float64](t, s, meanSquare(must(G.OuterProd(s.input(), s.param(3)))), trustCost)
}

func TestParametersMayShareOrLackAGradient(t *testing.T) {
	s := newSketch[float64](1, 2)
	sum := must(G.Add(s.param(2), s.param(2)))
	s.param() // unused
	cost := must(G.Add(must(G.Mean(must(G.Mul(s.feed([]float64{1, 2, 3, 4}, 0, 2, 2), sum)))), s.param()))
	p, x := build[float64](t, s, cost)
	grad := slices.Repeat([]float64{9}, len(x))
	p.Eval(grad, x, []int{0, 1})
	assert.Equal(t, []float64{2, 3, 2, 3, 0, 1}, grad)
}

func TestRefusals(t *testing.T) {
	const batch = 4
	for name, c := range map[string]struct {
		reason string
		cost   func(s *sketch, z *G.Node) *G.Node
	}{
		"root of a mean": {"not linear in a sum", func(_ *sketch, z *G.Node) *G.Node { return must(G.Sqrt(meanSquare(z))) }},
		"ratio of sums": {"not linear in a sum", func(_ *sketch, z *G.Node) *G.Node {
			return must(G.Div(must(G.Sum(z)), meanSquare(z)))
		}},
		"product of sums": {"not linear in a sum", func(_ *sketch, z *G.Node) *G.Node {
			return must(G.Mul(must(G.Sum(z, 0)), must(G.Mean(z, 0))))
		}},
		"centred batch": {"mixes the rows", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.BroadcastSub(z, must(G.Mean(z, 0)), nil, []byte{0})))
		}},
		"pairs of rows": {"mixes the rows", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Mul(z, must(G.Transpose(z)))))
		}},
		"rows plus columns": {"mixes the rows", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Add(z, must(G.Transpose(z)))))
		}},
		"softmax over rows": {"mixes the rows", func(_ *sketch, z *G.Node) *G.Node { return meanSquare(must(G.SoftMax(z, 0))) }},
		"worst row":         {"mixes the rows", func(_ *sketch, z *G.Node) *G.Node { return must(G.Max(z)) }},
		"some rows": {"some of the rows", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Slice(z, G.S(0, 2))))
		}},
		"batches of two lengths": {"joins batches", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Concat(0, z, must(G.Reshape(s.input(2*batch), tensor.Shape{2 * batch, batch})))))
		}},
		"steps against rows": {"mixes the rows", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Sub(must(G.Concat(0, z, z)), must(G.Reshape(s.input(2*batch), tensor.Shape{2 * batch, batch})))))
		}},
		"merged rows": {"leaves no axis", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Reshape(z, tensor.Shape{2, 8})))
		}},
		"a bias for each place": {"place in the batch", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Add(z, s.param(batch, batch))))
		}},
		"labels without data": {"place in the batch", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Sub(z, s.fixed(batch, batch))))
		}},
		"weights on the left": {"place in the batch", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Mul(s.param(batch, batch), z)))
		}},
		"no value": {"has no value", func(s *sketch, z *G.Node) *G.Node {
			return must(G.Mul(meanSquare(z), s.node(s.dtype, nil)))
		}},
		"sparsemax": {"no such operation", func(_ *sketch, z *G.Node) *G.Node { return meanSquare(must(G.Sparsemax(z))) }},
		"an axis that Gorgonia misreads": {"reduce the last axis first", func(s *sketch, _ *G.Node) *G.Node {
			return meanSquare(must(G.Mean(s.input(2, 3, 2), 2, 3)))
		}},
		"rounding to integers": {"computes in int", func(s *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.ConvType(must(G.ConvType(z, s.dtype, G.Int)), G.Int, s.dtype)))
		}},
		"an axis that is not there": {"malformed", func(_ *sketch, z *G.Node) *G.Node {
			return meanSquare(must(G.Concat(-1, z, z)))
		}},
		"no reduction": {"not a single number", func(_ *sketch, z *G.Node) *G.Node { return z }},
	} {
		s := newSketch[float64](1, batch)
		cost := c.cost(s, s.dense(s.input(3), batch))
		_, err := Compile[float64](cost, compile.Source{Params: s.params, Data: &s.data})
		assert.ErrorContains(t, err, c.reason, name)
		assert.ErrorContains(t, err, "node ", name)
	}
}

func TestFullBatchCompilesToRowSizedBuffers(t *testing.T) {
	s := newSketch[float32](1, 20_000)
	p, _ := build[float32](t, s, rectifierNet(s, 2, 4, 2))
	for _, numbers := range slices.Concat(p.gradient.memory, p.fixed) {
		assert.LessOrEqual(t, len(numbers), 4*p.tile)
	}
}
