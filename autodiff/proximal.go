package autodiff

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
)

// ProximalGraph is the loss graph of a Catalyst subproblem,
//
//	cost + Σₗ κₗ/2·‖wₗ − centerₗ‖²,
//
// as an ordinary Gorgonia graph that is not differentiated yet. The centers and
// the κ are inputs, so gorgonia.Let changes them without a rebuild.
type ProximalGraph struct {
	// Cost is the whole expression.
	Cost *gorgonia.Node

	// Params, Centers and Kappas have a node for each parameter. A center has
	// its parameter's shape and starts at its value. A κ is a scalar, at first 0.
	Params, Centers, Kappas gorgonia.Nodes

	// Inputs maps each input and constant that the original cost depends on to
	// the input that stands for it, which starts with a copy of any value.
	Inputs map[*gorgonia.Node]*gorgonia.Node
}

// NewProximalGraph copies cost into a new graph and adds the κ term. The
// original is left as it was, and may have been differentiated.
func NewProximalGraph(cost *gorgonia.Node, params gorgonia.Nodes) (*ProximalGraph, error) {
	if err := analysis.Vet(cost, params); err != nil {
		return nil, prefix(err)
	}
	graph, err := tape.NewProximal(cost, params)
	return (*ProximalGraph)(graph), prefix(err)
}
