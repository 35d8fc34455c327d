package gradient

import (
	"reflect"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// evaluator computes one gradient again and again.
type evaluator struct {
	run func()

	// norm returns the squared length of the last gradient, by which the
	// evaluators are checked against each other.
	norm func() float64
}

func onCompiled[T kernel.Float](n net) evaluator {
	p := newProblem[T](n, 2) // which keeps the check against the tape short, even under an emulator
	program := bench.Must(autodiff.New[T](p.Cost, p.Params, autodiff.Config{Data: p.data}))
	if name, reason := program.Evaluator(); name != "compiled" {
		bench.Failf("%v: %s", n, reason)
	}
	x, grad, rows := kernel.Aligned[T](len(p.weights)), kernel.Aligned[T](len(p.weights)), suite.UpTo(batch)
	copy(x, p.weights)
	return evaluator{
		run:  func() { bench.Must(program.Eval(grad, x, rows)) },
		norm: func() float64 { return kernel.SumSquares(grad) },
	}
}

// onTape gives Gorgonia's machine its best setting: a graph pruned of the
// gradients of the data, which a plain loop also computes.
func onTape[T kernel.Float](n net) evaluator {
	p := newProblem[T](n, batch)
	for input, rows := range p.data {
		bench.Check(gorgonia.Let(input, rows))
	}
	grads := bench.Must(gorgonia.Grad(p.Cost, p.Params...))
	vm := gorgonia.NewTapeMachine(p.Cost.Graph().ExactSubgraphRoots(append(gorgonia.Nodes{p.Cost}, grads...)...))
	return evaluator{
		run: func() {
			vm.Reset()
			bench.Check(vm.RunAll())
		},
		norm: func() (sum float64) {
			for _, g := range grads {
				sum += kernel.SumSquares(g.Value().Data().([]T))
			}
			return sum
		},
	}
}

// precision has the functions of one floating-point type.
type precision struct {
	name           string
	compiled, tape func(net) evaluator
	peak           func() float64
}

func precisionOf[T kernel.Float]() precision {
	return precision{reflect.TypeFor[T]().Name(), onCompiled[T], onTape[T], kernel.Peak[T]}
}

var precisions = []precision{precisionOf[float32](), precisionOf[float64]()}
