package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"
)

// activations holds each activation twice: for the graph, and in plain Go.
var activations = map[Activation]struct {
	node  func(*G.Node) (*G.Node, error)
	plain func(float64) float64
}{
	ReLU:     {G.Rectify, func(z float64) float64 { return max(z, 0) }},
	Tanh:     {G.Tanh, math.Tanh},
	Sigmoid:  {G.Sigmoid, func(z float64) float64 { return 1 / (1 + math.Exp(-z)) }},
	Softplus: {G.Softplus, softplus},
	LeakyReLU: {
		func(z *G.Node) (*G.Node, error) { return G.LeakyRelu(z, leak) },
		func(z float64) float64 { return max(z, leak*z) },
	},
}

// losses holds each loss twice: the terms to average in the graph, and one row's loss in plain Go.
var losses = map[Loss]struct {
	node  func(z, y *G.Node) *G.Node
	plain func(z, y []float64) float64
}{
	Logistic: {
		func(z, y *G.Node) *G.Node { return G.Must(G.Softplus(G.Must(G.Neg(G.Must(G.HadamardProd(z, y)))))) },
		func(z, y []float64) float64 { return softplus(-z[0] * y[0]) },
	},
	Squared: {
		func(z, y *G.Node) *G.Node { return G.Must(G.Square(G.Must(G.Sub(z, y)))) },
		func(z, y []float64) float64 {
			distance := floats.Distance(z, y, 2)
			return distance * distance / float64(len(z))
		},
	},
	Softmax: {
		func(z, y *G.Node) *G.Node {
			return G.Must(G.Neg(G.Must(G.Sum(G.Must(G.HadamardProd(G.Must(G.LogSoftMax(z, 1)), y)), 1))))
		},
		func(z, y []float64) float64 { return floats.LogSumExp(z) - floats.Dot(z, y) },
	},
}

func softplus(z float64) float64 { return max(z, 0) + math.Log1p(math.Exp(-math.Abs(z))) }
