package problem

import (
	"context"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// Model is a problem's graph, for one run.
type Model struct {
	Cost           *G.Node // the mean loss over a batch, without the penalties
	Params         G.Nodes // in the order of [Weights]
	Train, HeldOut map[*G.Node]*tensor.Dense

	spec Spec
}

// Model builds a new graph of batch rows, at the starting weights. It panics
// if Gorgonia refuses the graph, as it does a batch under 2.
func (p *Problem) Model(batch int) *Model {
	g := G.NewGraph()
	dtype := p.matrix([]float64{0}, 1).Dtype()
	input := func(name string, rows, cols int, options ...G.NodeConsOpt) *G.Node {
		return G.NewMatrix(g, dtype, append(options, G.WithName(name), G.WithShape(rows, cols))...)
	}
	inputs, outputs := p.Widths[0], p.Widths[len(p.Widths)-1]
	x, y := input("x", batch, inputs), input("y", batch, outputs)
	bind := func(rows Rows) map[*G.Node]*tensor.Dense {
		return map[*G.Node]*tensor.Dense{x: p.matrix(rows.X, inputs), y: p.matrix(rows.Y, outputs)}
	}
	m := &Model{Train: bind(p.Train), HeldOut: bind(p.HeldOut), spec: p.Spec}
	z := x
	for l, units := range p.Widths[1:] {
		if l > 0 {
			z = G.Must(activations[p.Activation].node(z))
			if p.Dropout > 0 {
				z = G.Must(G.Dropout(z, p.Dropout))
			}
		}
		w := input(fmt.Sprint("w", l+1), p.Widths[l], units, G.WithValue(p.matrix(p.Start[2*l], units)))
		b := input(fmt.Sprint("b", l+1), 1, units, G.WithValue(p.matrix(p.Start[2*l+1], units)))
		m.Params = append(m.Params, w, b)
		z = G.Must(G.BroadcastAdd(G.Must(G.Mul(z, w)), b, nil, []byte{0}))
	}
	m.Cost = G.Must(G.Mean(losses[p.Loss].node(z, y)))
	return m
}

// matrix copies values to a tensor in the problem's precision.
func (s Spec) matrix(values []float64, cols int) *tensor.Dense {
	shape := tensor.WithShape(len(values)/cols, cols)
	if s.Float64 {
		return tensor.New(shape, tensor.WithBacking(slices.Clone(values)))
	}
	return tensor.New(shape, tensor.WithBacking(convert[float32](values)))
}

// Fit trains the model with the problem's rows, penalties and seed, and then the given options.
func (m *Model) Fit(ctx context.Context, options ...optimizer.Option) (optimizer.Result, error) {
	own := []optimizer.Option{optimizer.WithSeed(m.spec.Seed), optimizer.WithL1(m.spec.L1), optimizer.WithL2(m.spec.L2)}
	for input, rows := range m.Train {
		own = append(own, optimizer.WithData(input, rows))
	}
	return optimizer.New(append(own, options...)...).Fit(ctx, m.Cost, m.Params)
}

// Validation returns the options that stop a run early by the held-out rows.
func (m *Model) Validation() (options []optimizer.Option) {
	for input, rows := range m.HeldOut {
		options = append(options, optimizer.WithValidation(input, rows))
	}
	return options
}

// Weights returns a copy of what the parameter nodes hold.
func (m *Model) Weights() (w Weights) {
	for _, param := range m.Params {
		if values := param.Value().(*tensor.Dense); m.spec.Float64 {
			w = append(w, slices.Clone(values.Float64s()))
		} else {
			w = append(w, convert[float64](values.Float32s()))
		}
	}
	return w
}
