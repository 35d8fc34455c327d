package loops

import (
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// usual describes the loop that most programs have: feed, RunAll, Step and Reset, on one cost.
type usual struct {
	cost       *G.Node
	bind       bool               // use BindDualValues
	apart      bool               // give the first parameter and the rest a solver each, in turn
	renewEvery int                // make the solver anew after so many Steps, or never if 0
	options    []optimizer.Option // for fourwd
	feed       func(step int)     // binds the inputs
	after      func()             // runs after each Step

	feedTest    func(batch int) // binds held-out rows
	testBatches int
}

func (l *loop) usualTurn() func(step int) {
	bench.Must(G.Grad(l.cost, l.params...))
	var options []G.VMOpt
	if l.bind {
		options = append(options, G.BindDualValues(l.params...))
	}
	vm := l.newVM(l.graph, options...)
	groups := []G.Nodes{l.params}
	if l.apart {
		groups = []G.Nodes{l.params[:1], l.params[1:]}
	}
	solvers := make([]G.Solver, len(groups))
	return func(step int) {
		i := step % len(groups)
		if solvers[i] == nil || l.renewEvery > 0 && step%l.renewEvery == 0 {
			solvers[i] = l.newSolver(l.options...)
		}
		l.feed(step)
		check(vm.RunAll())
		l.step(solvers[i], groups[i])
		vm.Reset()
		l.after()
	}
}

func (l *loop) heldOutCost() float64 { return l.meanCost(l.testBatches, l.feedTest) }

// meanCost asks a machine in evaluation mode, in which it leaves the graph.
func (l *loop) meanCost(batches int, feed func(batch int)) float64 {
	vm := l.newVM(l.graph.ExactSubgraphRoots(l.cost), G.EvalMode())
	defer vm.Close()
	var sum float64
	for batch := range batches {
		feed(batch)
		check(vm.RunAll())
		switch cost := l.cost.Value().Data().(type) {
		case float32:
			sum += float64(cost)
		case float64:
			sum += cost
		}
		vm.Reset()
	}
	return sum / float64(batches)
}
