package main

import (
	"math"
	"reflect"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

const batch = 128

// net is the widths of a network's layers. One with a single output is the
// paper's: softplus units, no biases and the logistic loss. Any other has ReLU
// units, biases and the softmax cross-entropy. peer.py builds the same.
type net []int

var nets = []net{{54, 100, 1}, {500, 100, 1}, {784, 256, 128, 10}}

func (n net) String() string {
	widths := make([]string, len(n))
	for i, width := range n {
		widths[i] = strconv.Itoa(width)
	}
	return strings.Join(widths, "-")
}

// flops counts the arithmetic in the matrix products of one row's gradient: two
// products for the first layer, and three for each of the others.
func (n net) flops() float64 {
	total := -n[0] * n[1]
	for i := range n[1:] {
		total += 3 * n[i] * n[i+1]
	}
	return 2 * float64(total)
}

// problem is a net's graph, with one batch of data bound to it.
type problem[T kernel.Float] struct {
	graph   *gorgonia.ExprGraph
	cost    *gorgonia.Node
	params  gorgonia.Nodes
	weights []T
	data    rowdata.Set
}

// wave is a sequence that looks random, and that peer.py can repeat.
func wave(i int) float64 { return math.Sin(float64(i) * float64(i)) }

func (p *problem[T]) matrix(name string, rows, cols int, element func(i int) float64) (*gorgonia.Node, []T) {
	values := make([]T, rows*cols)
	for i := range values {
		values[i] = T(element(i))
	}
	value := tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values))
	dtype := tensor.Dtype{Type: reflect.TypeFor[T]()}
	return gorgonia.NewMatrix(p.graph, dtype, gorgonia.WithName(name), gorgonia.WithShape(rows, cols), gorgonia.WithValue(value)), values
}

func (p *problem[T]) input(name string, width int, element func(i int) float64) *gorgonia.Node {
	node, values := p.matrix(name, batch, width, element)
	p.data.Inputs = append(p.data.Inputs, &rowdata.Input{Node: node, Width: width, Values: values})
	return node
}

func (p *problem[T]) param(rows, cols int) *gorgonia.Node {
	node, values := p.matrix("w"+strconv.Itoa(len(p.params)), rows, cols, func(i int) float64 {
		return wave(i+1) / math.Sqrt(float64(rows))
	})
	p.params, p.weights = append(p.params, node), append(p.weights, values...)
	return node
}

func newProblem[T kernel.Float](n net) *problem[T] {
	p := &problem[T]{graph: gorgonia.NewGraph(), data: rowdata.Set{Len: batch, Batch: batch}}
	x := p.input("x", n[0], wave)
	if n[len(n)-1] == 1 {
		p.cost = p.softplusNet(x, n[1])
	} else {
		p.cost = p.rectifierNet(x, n[1:])
	}
	return p
}

var must = gorgonia.Must

func (p *problem[T]) softplusNet(x *gorgonia.Node, hidden int) *gorgonia.Node {
	y := p.input("y", 1, func(i int) float64 { return float64(2*(i%2) - 1) })
	h := must(gorgonia.Softplus(must(gorgonia.Mul(x, p.param(x.Shape()[1], hidden)))))
	margin := must(gorgonia.HadamardProd(must(gorgonia.Mul(h, p.param(hidden, 1))), y))
	return must(gorgonia.Mean(must(gorgonia.Softplus(must(gorgonia.Neg(margin))))))
}

func (p *problem[T]) rectifierNet(h *gorgonia.Node, widths []int) *gorgonia.Node {
	for i, width := range widths {
		if i > 0 {
			h = must(gorgonia.Rectify(h))
		}
		h = must(gorgonia.Mul(h, p.param(h.Shape()[1], width)))
		h = must(gorgonia.BroadcastAdd(h, p.param(1, width), nil, []byte{0}))
	}
	classes := widths[len(widths)-1]
	y := p.input("y", classes, func(i int) float64 {
		if i/classes%classes == i%classes {
			return 1
		}
		return 0
	})
	likelihoods := must(gorgonia.Sum(must(gorgonia.HadamardProd(must(gorgonia.LogSoftMax(h)), y)), 1))
	return must(gorgonia.Neg(must(gorgonia.Mean(likelihoods))))
}
