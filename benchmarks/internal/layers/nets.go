package layers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

const batch, classes = 32, 10

// The attention model's sizes. peer.py has them too.
const words, length, width, heads, hidden = 10_000, 32, 64, 4, 256

var must = G.Must

// net is a classifier. peer.py has its twin, which takes the same weights.
type net struct {
	name    string
	row     []int // the shape of one row of data
	stacked bool  // its rows come in whole batches
	logits  func(m *model, x *G.Node) *G.Node
}

var (
	digits = net{"two convolutions", []int{1, 28, 28}, false, func(m *model, x *G.Node) *G.Node {
		for _, channels := range []int{16, 32} {
			x = must(G.BroadcastAdd(m.convolve(x, channels), m.filled(0, 1, channels, 1, 1), nil, []byte{0, 2, 3}))
			x = halve(must(G.Rectify(x)))
		}
		return m.dense(reshape(x, batch, 32*7*7), classes)
	}}

	normalised = net{"four convolutions with BatchNorm", []int{3, 32, 32}, true, func(m *model, x *G.Node) *G.Node {
		for i, channels := range []int{32, 32, 64, 64} {
			z, _, _, _, err := G.BatchNorm(m.convolve(x, channels), m.filled(1, 1, channels, 1, 1), m.filled(0, 1, channels, 1, 1), 0.1, 1e-5)
			if x = must(G.Rectify(must(z, err))); i%2 == 1 {
				x = halve(x)
			}
		}
		return m.dense(reshape(x, batch, 64*8*8), classes)
	}}

	attention = net{"attention", []int{length}, false, func(m *model, x *G.Node) *G.Node {
		indices := must(G.ConvType(reshape(x, batch*length), G.Float32, G.Int))
		x = reshape(must(G.ByIndices(m.normal(1, words, width), indices, 0)), batch, length, width)
		x = reshape(must(G.BroadcastAdd(x, m.normal(0.1, 1, length, width), nil, []byte{0})), batch*length, width)
		split := func(order ...int) *G.Node {
			return must(G.Transpose(reshape(m.dense(x, width), batch, length, heads, width/heads), order...))
		}
		scores := must(G.BatchedMatMul(split(0, 2, 1, 3), split(0, 2, 3, 1)))
		m.flops += 2 * 6 * length * length * width // the two batched products, and their adjoints
		weights := must(G.SoftMax(must(G.Mul(scores, G.NewConstant(float32(1/math.Sqrt(width/heads)))))))
		mixed := must(G.Transpose(must(G.BatchedMatMul(weights, split(0, 2, 1, 3))), 0, 2, 1, 3))
		x = layerNorm(must(G.Add(x, m.dense(reshape(mixed, batch*length, width), width))))
		x = layerNorm(must(G.Add(x, m.dense(must(G.Rectify(m.dense(x, hidden))), width))))
		return m.dense(must(G.Mean(reshape(x, batch, length, width), 1)), classes)
	}}

	nets = []net{digits, normalised, attention}
)

// model is a net's graph, with seeded weights.
type model struct {
	random *rand.Rand
	x, y   *G.Node
	cost   *G.Node
	params G.Nodes
	flops  float64 // of the matrix products in one row's gradient
}

func (n net) build(seed uint64) *model {
	g, m := G.NewGraph(), &model{random: rand.New(rand.NewPCG(seed, 1))}
	m.x = G.NewTensor(g, G.Float32, 1+len(n.row), G.WithName("x"), G.WithShape(slices.Concat([]int{batch}, n.row)...))
	m.y = G.NewMatrix(g, G.Float32, G.WithName("y"), G.WithShape(batch, classes))
	m.cost = must(G.Neg(must(G.Mean(must(G.Sum(must(G.HadamardProd(must(G.LogSoftMax(n.logits(m, m.x))), m.y)), 1))))))
	return m
}

func (m *model) param(draw func() float64, shape ...int) *G.Node {
	values := make([]float32, tensor.Shape(shape).TotalSize())
	for i := range values {
		values[i] = float32(draw())
	}
	value := tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
	m.params = append(m.params, G.NodeFromAny(m.x.Graph(), value, G.WithName(fmt.Sprint("w", len(m.params)))))
	return m.params[len(m.params)-1]
}

func (m *model) normal(deviation float64, shape ...int) *G.Node {
	return m.param(func() float64 { return deviation * m.random.NormFloat64() }, shape...)
}

func (m *model) filled(value float64, shape ...int) *G.Node {
	return m.param(func() float64 { return value }, shape...)
}

// weights returns all the parameters' values, end to end.
func (m *model) weights() (all []float32) {
	for _, param := range m.params {
		all = append(all, param.Value().Data().([]float32)...)
	}
	return all
}

// count adds a product to flops, three times over unless x needs no gradient.
func (m *model) count(x, result *G.Node, terms int) *G.Node {
	products := 3
	if x == m.x {
		products = 2
	}
	m.flops += float64(2 * products * terms * result.Shape().TotalSize() / batch)
	return result
}

func (m *model) dense(x *G.Node, outputs int) *G.Node {
	inputs := x.Shape()[1]
	z := m.count(x, must(G.Mul(x, m.normal(math.Sqrt(1/float64(inputs)), inputs, outputs))), inputs)
	return must(G.BroadcastAdd(z, m.filled(0, 1, outputs), nil, []byte{0}))
}

func (m *model) convolve(x *G.Node, channels int) *G.Node {
	terms := 9 * x.Shape()[1]
	filters := m.normal(math.Sqrt(2/float64(terms)), channels, x.Shape()[1], 3, 3)
	return m.count(x, must(G.Conv2d(x, filters, tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, nil)), terms)
}

func reshape(x *G.Node, shape ...int) *G.Node { return must(G.Reshape(x, shape)) }

func halve(x *G.Node) *G.Node {
	return must(G.MaxPool2D(x, tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
}

func layerNorm(x *G.Node) *G.Node {
	centred := must(G.BroadcastSub(x, must(G.Mean(x, 1)), nil, []byte{1}))
	variance := must(G.Add(must(G.Mean(must(G.Square(centred)), 1)), G.NewConstant(float32(1e-5))))
	return must(G.BroadcastHadamardDiv(centred, must(G.Sqrt(variance)), nil, []byte{1}))
}
