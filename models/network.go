package models

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

var errEmptyNetwork = errors.New("models: the network is empty; make it with NewNetwork")

// Network is a dense network with its weights; [NewNetwork] makes one.
type Network[T catalyst.Float] struct {
	spec       NetworkSpec
	weights    []T
	layers     []layer[T]
	activation activation[T]
}

// layer is a view of one layer's part of the weights.
type layer[T catalyst.Float] struct {
	matrix kernel.Matrix[T] // inputs × outputs
	bias   []T              // nil without biases
}

// NewNetwork returns a network with Glorot's uniform weights and zero biases. One seed
// gives the same weights, up to rounding, in both precisions.
func NewNetwork[T catalyst.Float](spec NetworkSpec, seed uint64) (*Network[T], error) {
	size, err := spec.Size()
	if err != nil {
		return nil, err
	}
	n, random := layOut(spec, make([]T, size)), rand.New(rand.NewPCG(seed, 0))
	for _, l := range n.layers {
		limit := math.Sqrt(6 / float64(l.matrix.Rows+l.matrix.Cols))
		for j := range l.matrix.Data {
			l.matrix.Data[j] = T(limit * (2*random.Float64() - 1))
		}
	}
	return n, nil
}

// layOut cuts weights into the layers of spec.
func layOut[T catalyst.Float](spec NetworkSpec, weights []T) *Network[T] {
	spec.Hidden = slices.Clone(spec.Hidden)
	n := &Network[T]{spec: spec, weights: weights, activation: activations[T]()[spec.Activation]}
	take := func(count int) (part []T) {
		part, weights = weights[:count:count], weights[count:]
		return part
	}
	widths := spec.widths()
	for i, out := range widths[1:] {
		l := layer[T]{matrix: kernel.Dense(take(widths[i]*out), widths[i], out)}
		if spec.Bias {
			l.bias = take(out)
		}
		n.layers = append(n.layers, l)
	}
	return n
}

// Float64 returns a copy of the network in double precision, as a
// predictor.Model holds it.
func (n *Network[T]) Float64() *Network[float64] {
	if n.layers == nil {
		return new(Network[float64])
	}
	weights := make([]float64, len(n.weights))
	for i, w := range n.weights {
		weights[i] = float64(w)
	}
	return layOut(n.spec, weights)
}

// Spec returns the network's description.
func (n *Network[T]) Spec() NetworkSpec {
	spec := n.spec
	spec.Hidden = slices.Clone(spec.Hidden)
	return spec
}

// Weights returns the network's own weights, not a copy: for each layer, the
// row-major inputs × outputs matrix and then any biases. Copy into the slice to
// load saved weights.
func (n *Network[T]) Weights() []T { return n.weights }

// activation is one function in the two forms that a network needs.
type activation[T catalyst.Float] struct {
	node  func(*gorgonia.Node) (*gorgonia.Node, error)
	apply func(value, slope, x []T)
}

func activations[T catalyst.Float]() map[Activation]activation[T] {
	return map[Activation]activation[T]{
		Softplus: {gorgonia.Softplus, kernel.Softplus[T]},
		ReLU:     {gorgonia.Rectify, func(value, slope, x []T) { kernel.ReLU(value, slope, x, 0) }},
		Tanh:     {gorgonia.Tanh, kernel.Tanh[T]},
		Sigmoid:  {gorgonia.Sigmoid, kernel.Sigmoid[T]},
	}
}
