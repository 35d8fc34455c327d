package models

import (
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// Network is a dense network with its weights.
type Network[T catalyst.Float] struct {
	spec       Spec
	weights    []T
	layers     []layer[T]
	activation activation[T]
}

// layer is a view of one layer's part of the weights.
type layer[T catalyst.Float] struct {
	matrix kernel.Matrix[T] // inputs × outputs
	bias   []T              // nil without biases
}

// New returns a network with Glorot's uniform weights and zero biases. One seed
// gives the same weights, up to rounding, in both precisions.
func New[T catalyst.Float](spec Spec, seed uint64) (*Network[T], error) {
	size, err := spec.Size()
	if err != nil {
		return nil, err
	}
	spec.Hidden = slices.Clone(spec.Hidden)
	n := &Network[T]{spec: spec, weights: make([]T, size), activation: activations[T]()[spec.Activation]}
	rest := n.weights
	take := func(count int) (part []T) {
		part, rest = rest[:count:count], rest[count:]
		return part
	}
	random, widths := rand.New(rand.NewPCG(seed, 0)), spec.widths()
	for i, out := range widths[1:] {
		in := widths[i]
		l := layer[T]{matrix: kernel.Dense(take(in*out), in, out)}
		limit := math.Sqrt(6 / float64(in+out))
		for j := range l.matrix.Data {
			l.matrix.Data[j] = T(limit * (2*random.Float64() - 1))
		}
		if spec.Bias {
			l.bias = take(out)
		}
		n.layers = append(n.layers, l)
	}
	return n, nil
}

// Spec returns the network's description.
func (n *Network[T]) Spec() Spec {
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
