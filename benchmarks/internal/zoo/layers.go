package zoo

import (
	"fmt"
	"math"
	"math/rand/v2"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// batch is the rows of every graph. The compiled evaluator takes any number.
const batch = 20

var must = G.Must

// A net is a graph under construction.
type net struct {
	graph  *G.ExprGraph
	random *rand.Rand
	params G.Nodes
}

// A layer may be applied several times, with the same weights.
type layer = func(x *G.Node) *G.Node

func dense(values []float32, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// param adds a parameter of normal draws.
func (n *net) param(mean, deviation float64, shape ...int) *G.Node {
	values := make([]float32, tensor.Shape(shape).TotalSize())
	for i := range values {
		values[i] = float32(mean + deviation*n.random.NormFloat64())
	}
	n.params = append(n.params, G.NodeFromAny(n.graph, dense(values, shape...), G.WithName(fmt.Sprint("w", len(n.params)))))
	return n.params[len(n.params)-1]
}

// glorot adds a matrix of variance 2/(inputs + outputs).
func (n *net) glorot(inputs, outputs int) *G.Node {
	return n.param(0, math.Sqrt(2/float64(inputs+outputs)), inputs, outputs)
}

func (n *net) affine(inputs, outputs int) layer {
	w, b := n.glorot(inputs, outputs), n.param(0, 0, 1, outputs)
	return func(x *G.Node) *G.Node { return must(G.BroadcastAdd(must(G.Mul(x, w)), b, nil, []byte{0})) }
}

func (n *net) dense(x *G.Node, outputs int) *G.Node { return n.affine(width(x), outputs)(x) }

// stack applies dense layers, with the activation after all but the last.
func (n *net) stack(x *G.Node, activation layer, hidden []int, outputs int) *G.Node {
	for _, units := range hidden {
		x = activation(n.dense(x, units))
	}
	return n.dense(x, outputs)
}

func (n *net) layerNorm(x *G.Node) *G.Node {
	centred := must(G.BroadcastSub(x, must(G.Mean(x, 1)), nil, []byte{1}))
	deviation := must(G.Sqrt(add(must(G.Mean(must(G.Square(centred)), 1)), G.NewConstant(float32(1e-5)))))
	x = must(G.BroadcastHadamardDiv(centred, deviation, nil, []byte{1}))
	x = must(G.BroadcastHadamardProd(x, n.param(1, 0, 1, width(x)), nil, []byte{0}))
	return must(G.BroadcastAdd(x, n.param(0, 0, 1, width(x)), nil, []byte{0}))
}

// block adds to x a ReLU layer's output, normalised beforehand.
func (n *net) block(x *G.Node, hidden int) *G.Node {
	return add(x, n.stack(n.layerNorm(x), relu, []int{hidden}, width(x)))
}

// lookUp returns a row of the table for each number in x.
func lookUp(table, x *G.Node) *G.Node {
	return must(G.ByIndices(table, must(G.ConvType(reshape(x, x.Shape().TotalSize()), G.Float32, G.Int)), 0))
}

func columns(x *G.Node, from, count int) *G.Node { return must(G.Slice(x, nil, G.S(from, from+count))) }

func width(x *G.Node) int                     { return x.Shape()[1] }
func reshape(x *G.Node, shape ...int) *G.Node { return must(G.Reshape(x, shape)) }
func add(a, b *G.Node) *G.Node                { return must(G.Add(a, b)) }
func sub(a, b *G.Node) *G.Node                { return must(G.Sub(a, b)) }
func times(a, b *G.Node) *G.Node              { return must(G.HadamardProd(a, b)) }
func mean(x *G.Node) *G.Node                  { return must(G.Mean(x)) }
func relu(x *G.Node) *G.Node                  { return must(G.Rectify(x)) }
func tanh(x *G.Node) *G.Node                  { return must(G.Tanh(x)) }
func sigmoid(x *G.Node) *G.Node               { return must(G.Sigmoid(x)) }
func softplus(x *G.Node) *G.Node              { return must(G.Softplus(x)) }

// The losses take one-hot classes, signs, values and counts.

func crossEntropy(z, y *G.Node) *G.Node {
	return must(G.Neg(mean(must(G.Sum(times(must(G.LogSoftMax(z)), y), 1)))))
}
func logistic(z, y *G.Node) *G.Node { return mean(softplus(must(G.Neg(times(z, y))))) }
func squared(z, y *G.Node) *G.Node  { return mean(must(G.Square(sub(z, y)))) }
func poisson(z, y *G.Node) *G.Node  { return mean(sub(must(G.Exp(z)), times(z, y))) }
