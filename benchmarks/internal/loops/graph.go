package loops

import (
	"math"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// tensor copies values into a tensor of the loop's precision.
func (l *loop) tensor(values []float64, shape ...int) *tensor.Dense {
	t := tensor.New(tensor.Of(l.dtype), tensor.WithShape(shape...))
	if l.dtype == G.Float64 {
		copy(t.Float64s(), values)
		return t
	}
	for i, single := 0, t.Float32s(); i < len(values); i++ {
		single[i] = float32(values[i])
	}
	return t
}

func (l *loop) input(name string, shape ...int) *G.Node {
	return G.NewTensor(l.graph, l.dtype, len(shape), G.WithShape(shape...), G.WithName(name))
}

// weights adds a parameter with a seeded Glorot start.
func (l *loop) weights(name string, shape ...int) *G.Node {
	size := tensor.Shape(shape).TotalSize()
	w := l.input(name, shape...)
	let(w, l.tensor(l.normal(size, math.Sqrt(2/float64(shape[0]+size/shape[0]))), shape...))
	l.params = append(l.params, w)
	return w
}

func (l *loop) scalar(name string, value float64) *G.Node {
	w := G.NewScalar(l.graph, G.Float64, G.WithName(name), G.WithValue(value))
	l.params = append(l.params, w)
	return w
}

// A layer is an affine map, which may be applied to several inputs.
type layer struct{ weights, bias *G.Node }

func (l *loop) layer(name string, inputs, units int) layer {
	return layer{l.weights(name, inputs, units), l.weights(name+" bias", 1, units)}
}

func (a layer) of(x *G.Node) *G.Node {
	return must(G.BroadcastAdd(must(G.Mul(x, a.weights)), a.bias, nil, []byte{0}))
}

func (a layer) params() G.Nodes { return G.Nodes{a.weights, a.bias} }

// in returns the same layer in another graph. The two share their weight tensors.
func (a layer) in(g *G.ExprGraph) layer {
	w := share(g, a.params())
	return layer{w[0], w[1]}
}

// dense adds a layer and applies it to x.
func (l *loop) dense(name string, x *G.Node, units int) *G.Node {
	return l.layer(name, x.Shape()[1], units).of(x)
}

// A perceptron has one hidden layer.
type perceptron struct {
	hidden, out layer
	activation  func(*G.Node) *G.Node
}

func (l *loop) perceptron(name string, inputs, units, outputs int, activation func(*G.Node) *G.Node) perceptron {
	return perceptron{l.layer(name+" hidden", inputs, units), l.layer(name+" out", units, outputs), activation}
}

func (p perceptron) of(x *G.Node) *G.Node { return p.out.of(p.activation(p.hidden.of(x))) }

func (p perceptron) params() G.Nodes { return append(p.hidden.params(), p.out.params()...) }

func (p perceptron) in(g *G.ExprGraph) perceptron {
	return perceptron{p.hidden.in(g), p.out.in(g), p.activation}
}

// shared applies the perceptron in whichever graph x belongs to.
func (p perceptron) shared(x *G.Node) *G.Node { return p.in(x.Graph()).of(x) }

// share makes nodes of g round the tensors of params.
func share(g *G.ExprGraph, params G.Nodes) (shared G.Nodes) {
	for _, w := range params {
		shared = append(shared, G.NodeFromAny(g, w.Value(), G.WithName(w.Name())))
	}
	return shared
}

func matrix(g *G.ExprGraph, name string, rows, cols int) *G.Node {
	return G.NewMatrix(g, G.Float64, G.WithShape(rows, cols), G.WithName(name))
}

// numbers returns the memory of a float64 tensor.
func numbers(v G.Value) []float64 { return v.(*tensor.Dense).Float64s() }

var must = G.Must

func let(input *G.Node, value G.Value) { check(G.Let(input, value)) }

func tanh(x *G.Node) *G.Node { return must(G.Tanh(x)) }

func relu(x *G.Node) *G.Node { return must(G.Rectify(x)) }

func meanSquare(a, b *G.Node) *G.Node { return must(G.Mean(must(G.Square(must(G.Sub(a, b)))))) }

func crossEntropy(logits, oneHot *G.Node) *G.Node {
	logs := must(G.Log(must(G.SoftMax(logits))))
	return must(G.Neg(must(G.Mean(must(G.Sum(must(G.HadamardProd(logs, oneHot)), 1))))))
}
