package autodiff_test

import (
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// graphs are costs in the styles that people write. All are means over rows.
var graphs = map[string]struct {
	evaluator string
	cost      func(*model) *G.Node
}{
	"vector weights": {"compiled", regression},
	"scalar weights": {"compiled", func(m *model) *G.Node {
		return mse(must(G.Add(must(G.Mul(m.input("x"), m.param("slope"))), m.param("intercept"))), m.input("y"))
	}},
	"scalar added to the cost": {"compiled", func(m *model) *G.Node { return must(G.Add(regression(m), m.param("c"))) }},
	"two weights with one gradient": {"compiled", func(m *model) *G.Node {
		return mse(must(G.Mul(m.input("x", 3), must(G.Add(m.param("a", 3), m.param("b", 3))))), m.input("y"))
	}},
	"ReLU and softmax": {"compiled", func(m *model) *G.Node {
		z := must(G.BroadcastAdd(must(G.Mul(m.input("x", 3), m.param("w1", 3, 5))), m.param("b", 1, 5), nil, []byte{0}))
		p := must(G.SoftMax(must(G.Mul(must(G.Rectify(z)), m.param("w2", 5, 2)))))
		return mse(p, m.input("y", 2))
	}},
	"BinaryXent": {"compiled", func(m *model) *G.Node {
		return must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(must(G.Mul(m.input("x", 3), m.param("w", 3))))), m.input("y")))))
	}},
	"unnamed nodes": {"compiled", func(m *model) *G.Node {
		return mse(must(G.Mul(m.input("", 3), m.param("", 3, 2))), m.input("", 2))
	}},
	"frozen layer and a penalty": {"compiled", func(m *model) *G.Node {
		w := m.param("w", 2)
		fit := mse(must(G.Mul(must(G.Tanh(must(G.Mul(m.input("x", 3), m.valued("frozen", 3, 2))))), w)), m.input("y"))
		return must(G.Add(fit, must(G.Mul(m.valued("lambda"), must(G.Sum(must(G.Square(w))))))))
	}},
	"reshaped labels and weights": {"compiled", func(m *model) *G.Node {
		w := must(G.HadamardProd(must(G.Reshape(m.param("w", 6), tensor.Shape{3, 2})), m.valued("scale", 3, 2)))
		return mse(must(G.Reshape(m.input("y", 1, 2), tensor.Shape{m.batch, 2})), must(G.Mul(m.input("x", 3), w)))
	}},
	"recurrent with several inputs": {"compiled", func(m *model) *G.Node {
		in, again := m.param("in", 2, 3), m.param("again", 3, 3)
		h := G.NewMatrix(m.graph, m.dtype, G.WithName("h0"), G.WithShape(m.batch, 3), G.WithInit(G.Zeroes()))
		for _, step := range []string{"x0", "x1", "x2"} {
			h = must(G.Tanh(must(G.Add(must(G.Mul(m.input(step, 2), in)), must(G.Mul(h, again))))))
		}
		return mse(h, m.input("y", 3))
	}},
	"convolution and pooling": {"compiled", func(m *model) *G.Node {
		c := must(G.Conv2d(m.input("x", 1, 4, 4), m.param("filter", 2, 1, 3, 3), tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, []int{1, 1}))
		c = must(G.BroadcastAdd(c, m.param("bias", 1, 2, 1, 1), nil, []byte{0, 2, 3}))
		pooled := must(G.MaxPool2D(must(G.Rectify(c)), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
		return mse(must(G.Mul(must(G.Reshape(pooled, tensor.Shape{m.batch, 8})), m.param("w", 8))), m.input("y"))
	}},
	"embedding": {"compiled", func(m *model) *G.Node {
		return mse(must(G.Mul(must(G.ByIndices(m.param("table", 3, 2), m.indices("word", 3), 0)), m.param("w", 2))), m.input("y"))
	}},
	"indices held as floats": {"compiled", func(m *model) *G.Node {
		words := must(G.ConvType(must(G.Abs(m.input("word"))), m.dtype, G.Int))
		return mse(must(G.ByIndices(m.param("table", 4, 2), words, 0)), m.input("y", 2))
	}},
	"a loop over the rows": {"tape", func(m *model) *G.Node {
		errors, total := must(G.Sub(must(G.Mul(m.input("x", 3), m.param("w", 3))), m.input("y"))), G.NewConstant(m.scalar(0))
		for row := range m.batch {
			total = must(G.Add(total, must(G.Square(must(G.Slice(errors, G.S(row)))))))
		}
		return must(G.Div(total, G.NewConstant(m.scalar(float64(m.batch)))))
	}},
	"custom op": {"tape", func(m *model) *G.Node {
		return mse(must(G.ApplyOp(cube{slope: 3}, must(G.Mul(m.input("x", 3), m.param("w", 3))))), m.input("y"))
	}},
}

// plainCost runs a graph that takes all its data at once on Gorgonia's machine.
func plainCost(t *testing.T, m *model) float64 {
	for node, all := range m.data {
		require.NoError(t, G.Let(node, all))
	}
	require.NoError(t, G.NewTapeMachine(m.graph).RunAll())
	return m.cost.Value().Data().(float64)
}

func TestLossIsThatOfOneBigBatchAndGradientIsItsSlope(t *testing.T) {
	const batch, rows = 4, 11
	for name, graph := range graphs {
		t.Run(name, func(t *testing.T) {
			want := plainCost(t, build(G.Float64, rows, rows, graph.cost))
			onBoth(t, func(t *testing.T, onTape bool) {
				o := objective[float64](t, build(G.Float64, batch, rows, graph.cost), onTape)
				if evaluator, reason := o.Evaluator(); !onTape {
					assert.Equal(t, graph.evaluator, evaluator, reason)
				}
				require.Equal(t, rows, o.Len())
				loss, grad := eval(t, o, o.InitialWeights(), count(rows))
				assert.InDelta(t, want, loss, 1e-9)
				assertSlopes(t, o, o.InitialWeights(), count(rows))

				single := objective[float32](t, build(G.Float32, batch, rows, graph.cost), onTape)
				loss32, grad32 := eval(t, single, single.InitialWeights(), count(rows))
				assert.InDelta(t, want, loss32, 1e-5)
				assert.InDeltaSlice(t, grad, grad32, 1e-4)
			})
		})
	}
}

func TestForksRunAtOnceAndGiveTheSameBits(t *testing.T) {
	for name, graph := range graphs {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, onTape bool) {
				o := objective[float32](t, build(G.Float32, 4, 11, graph.cost), onTape)
				if name == "custom op" {
					assert.True(t, o.Fork() == nil, "a custom op may keep state")
					return
				}
				x, center, kappa := o.InitialWeights(), make([]float32, len(o.InitialWeights())), make([]float64, len(o.Blocks()))
				loss, grad := eval(t, o, x, count(11))
				var workers sync.WaitGroup
				for _, fork := range []catalyst.Objective[float32]{o, o.Fork(), o.Fork()} {
					workers.Go(func() {
						forkGrad := make([]float32, len(x))
						forkLoss, err := fork.Eval(forkGrad, x, count(11))
						assert.NoError(t, err)
						assert.Equal(t, loss, forkLoss)
						assert.Equal(t, grad, forkGrad)
						_, err = engine.CapabilitiesOf[float32](fork).EvalProximal(forkGrad, x, count(4), center, kappa)
						assert.NoError(t, err)
					})
				}
				workers.Wait()
			})
		})
	}
}

func TestKappaGraphAndFusedTermAgreeWithTheFormula(t *testing.T) {
	for name, graph := range graphs {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, onTape bool) {
				m := build(G.Float64, 4, 11, graph.cost)
				o := objective[float64](t, m, onTape)
				x, rows := o.InitialWeights(), []int{9, 2, 2, 5, 0, 1, 7}
				for round := range 2 { // κ and the centers change without a rebuild
					want, wantGrad := eval(t, o, x, rows)
					var center, kappa []float64
					for l, block := range o.Blocks() {
						kappa = append(kappa, float64(1+l+3*round))
						for range block.Size() {
							i, offset := len(center), m.random.NormFloat64()
							center = append(center, x[i]-offset)
							want, wantGrad[i] = want+kappa[l]/2*offset*offset, wantGrad[i]+kappa[l]*offset
						}
					}
					grad := make([]float64, len(x))
					loss, err := engine.CapabilitiesOf[float64](o).EvalProximal(grad, x, rows, center, kappa)
					require.NoError(t, err)
					assert.InDelta(t, want, loss, 1e-9)
					assert.InDeltaSlice(t, wantGrad, grad, 1e-9)
					loss, err = engine.CapabilitiesOf[float64](o).EvalProximal(nil, x, rows, center, kappa)
					require.NoError(t, err)
					assert.InDelta(t, want, loss, 1e-9)
				}
			})
		})
	}
}

func TestEveryRowCountsExactly(t *testing.T) {
	const rows = 13
	onBoth(t, func(t *testing.T, onTape bool) {
		for _, batch := range []int{2, 5, rows, 16} {
			for _, summed := range []bool{false, true} {
				scale, reduce := 1.0, G.Mean
				if summed {
					scale, reduce = float64(batch), G.Sum
				}
				m := build(G.Float64, batch, rows, func(m *model) *G.Node {
					return must(reduce(must(G.Square(must(G.Sub(must(G.Mul(m.input("x", 3), m.param("w", 3))), m.input("y")))))))
				})
				o := objective[float64](t, m, onTape)
				w, x, y := o.InitialWeights(), m.data[m.named("x")].Data().([]float64), m.data[m.named("y")].Data().([]float64)
				for size := 1; size <= 2*batch+1; size++ {
					picked, want, wantGrad := make([]int, size), 0.0, make([]float64, 3)
					for i := range picked {
						row := m.random.IntN(rows)
						picked[i] = row
						residual := x[3*row]*w[0] + x[3*row+1]*w[1] + x[3*row+2]*w[2] - y[row]
						want += scale * residual * residual / float64(size)
						for j := range wantGrad {
							wantGrad[j] += scale * 2 * residual * x[3*row+j] / float64(size)
						}
					}
					loss, grad := eval(t, o, w, picked)
					assert.InDelta(t, want, loss, 1e-12)
					assert.InDeltaSlice(t, wantGrad, grad, 1e-12)
				}
			}
		}
	})
}

func TestStartUpCheckIsNotFooledByAwkwardStarts(t *testing.T) {
	classifier := func(m *model) *G.Node {
		h := must(G.Rectify(must(G.Mul(m.input("x", 3), m.param("w1", 3, 5)))))
		logP := must(G.LogSoftMax(must(G.Mul(h, m.param("w2", 5, 4)))))
		return must(G.Neg(must(G.Mean(must(G.HadamardProd(logP, must(G.Square(m.input("y", 4)))))))))
	}
	naiveLogistic := func(m *model) *G.Node {
		z := must(G.Mul(m.input("x", 3), m.param("w", 3)))
		return must(G.Mean(must(G.Log(must(G.Add(must(G.Exp(z)), G.NewConstant(float32(2))))))))
	}
	for name, start := range map[string]struct {
		cost            func(*model) *G.Node
		weights, inputs float32
	}{
		"zero weights":     {classifier, 0, 1},
		"all on the kink":  {classifier, 1, 0},
		"huge logits":      {classifier, 1, 1e4},
		"overflowing cost": {naiveLogistic, 1, 1e4},
	} {
		t.Run(name, func(t *testing.T) {
			m := build(G.Float32, 8, 20, start.cost)
			scale := func(v G.Value, by float32) {
				for i := range v.Data().([]float32) {
					v.Data().([]float32)[i] *= by
				}
			}
			scale(m.data[m.named("x")], start.inputs)
			for _, param := range m.params {
				scale(param.Value(), start.weights)
			}
			evaluator, reason := objective[float32](t, m, false).Evaluator()
			assert.Equal(t, "compiled", evaluator, reason)
			assert.Equal(t, 20, objective[float32](t, m, true).Len())
		})
	}
}

func TestSoftmaxDoesNotOverflowOnTheTape(t *testing.T) {
	for axis, logits := range [][]float64{{0, 800, 1, 0}, {0, 1, 800, 0}} {
		m := build(G.Float64, 1, 1, func(m *model) *G.Node { return must(G.Sum(must(G.LogSoftMax(m.param("z", 2, 2), axis)))) })
		loss, grad := eval(t, objective[float64](t, m, true), logits, count(1))
		assert.InDelta(t, -800+1-2*math.Log(1+math.E), loss, 1e-9)
		assert.InDelta(t, 1, grad[3], 1e-9)
	}
}

func TestReasonSaysWhyTheTapeRuns(t *testing.T) {
	_, reason := objective[float64](t, build(G.Float64, 4, 9, regression), true).Evaluator()
	assert.Contains(t, reason, "asked for")
	_, reason = objective[float64](t, build(G.Float64, 4, 9, graphs["custom op"].cost), false).Evaluator()
	assert.Contains(t, reason, "MyCube")
}
