// Package solverloop is the training loop of an ordinary Gorgonia program: fill
// the batch, run the machine, call the solver's Step.
package solverloop

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Loop trains one graph with one solver.
type Loop[T catalyst.Float] struct {
	machine gorgonia.VM
	solver  gorgonia.Solver
	params  []gorgonia.ValueGrad
	feeds   []feed[T]
}

// A feed holds every row of one input, and the batch that is bound to it.
type feed[T catalyst.Float] struct{ batch, all kernel.Matrix[T] }

// A Machine makes a graph's machine.
type Machine func(*gorgonia.ExprGraph, ...gorgonia.VMOpt) gorgonia.VM

// Tape makes Gorgonia's.
func Tape(g *gorgonia.ExprGraph, options ...gorgonia.VMOpt) gorgonia.VM {
	return gorgonia.NewTapeMachine(g, options...)
}

// New differentiates cost and binds a batch to each input in data, which holds
// all of that input's rows along the first axis.
func New[T catalyst.Float](newVM Machine, solver gorgonia.Solver, cost *gorgonia.Node, params gorgonia.Nodes, data map[*gorgonia.Node]*tensor.Dense) (*Loop[T], error) {
	if _, err := gorgonia.Grad(cost, params...); err != nil {
		return nil, err
	}
	l := &Loop[T]{solver: solver, params: gorgonia.NodesToValueGrads(params)}
	for input, all := range data {
		values, ok := all.Data().([]T)
		if !ok {
			return nil, fmt.Errorf("the rows of %s are %v, not %T", input.Name(), all.Dtype(), T(0))
		}
		shape, rows := input.Shape(), all.Shape()[0]
		batch := kernel.Dense(make([]T, shape.TotalSize()), shape[0], shape.TotalSize()/shape[0])
		if err := gorgonia.Let(input, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(batch.Data))); err != nil {
			return nil, err
		}
		l.feeds = append(l.feeds, feed[T]{batch, kernel.Dense(values, rows, len(values)/rows)})
	}
	l.machine = newVM(cost.Graph(), gorgonia.BindDualValues(params...))
	return l, nil
}

// Step trains on those rows, which must be as many as the graph's batch.
func (l *Loop[T]) Step(rows []int) error {
	for _, f := range l.feeds {
		kernel.Gather(f.batch, f.all, rows)
	}
	defer l.machine.Reset()
	if err := l.machine.RunAll(); err != nil {
		return err
	}
	return l.solver.Step(l.params)
}
