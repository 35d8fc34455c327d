package loops

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// A solverMaker makes a solver. Only fourwd heeds the options.
type solverMaker func(...optimizer.Option) G.Solver

// A loop is a program as built for one run. The program either fills in the
// description of a [usual] loop, or sets turn and score itself.
type loop struct {
	truth     *rand.Rand // draws the function to be learnt, which is the same for every seed
	rng       *rand.Rand // draws the rows, their order and the starting weights
	steps     int
	newSolver solverMaker
	newVM     solverloop.Machine
	dtype     tensor.Dtype
	graph     *G.ExprGraph
	params    G.Nodes

	usual
	turn  func(step int) // one turn of the training loop
	score func() float64 // positive, and lower is better

	stepErr error // the first
}

// An outcome is the result of one run.
type outcome struct {
	Score   float64 // math.MaxFloat64 in place of NaN and Inf, which JSON lacks
	Seconds float64 // of processor time in the training loop, and in making its machines
	stepErr error
}

// check ends the run if there is an error, as log.Fatal would end a user's program.
var check = bench.Check

// run trains and scores the program. An error from Step does not stop it.
func (p program) run(seed uint64, newVM solverloop.Machine, newSolver solverMaker) (o outcome, err error) {
	if err := bench.Try(func() { o = p.train(seed, newVM, newSolver) }); err != nil {
		return outcome{Score: math.MaxFloat64}, fmt.Errorf("seed %d: %w", seed, err)
	}
	return o, nil
}

func newLoop(seed uint64) *loop {
	return &loop{
		truth: rand.New(rand.NewPCG(0, 1)), rng: rand.New(rand.NewPCG(seed, 0)), dtype: G.Float64, graph: G.NewGraph(),
		usual: usual{feed: func(int) {}, after: func() {}, feedTest: func(int) {}, testBatches: 1},
	}
}

// start builds the program, for a run that has not begun.
func (p program) start(seed uint64, newVM solverloop.Machine, newSolver solverMaker) *loop {
	l := newLoop(seed)
	l.steps, l.newVM, l.newSolver = p.steps, newVM, newSolver
	if p.build(l); l.turn == nil {
		l.turn, l.score = l.usualTurn(), l.heldOutCost
	}
	return l
}

func (p program) train(seed uint64, newVM solverloop.Machine, newSolver solverMaker) (o outcome) {
	var making float64
	l := p.start(seed, func(g *G.ExprGraph, options ...G.VMOpt) G.VM {
		defer func(elapsed func() float64) { making += elapsed() }(cputime.Start())
		return newVM(g, options...)
	}, newSolver)
	l.newVM = newVM
	runtime.GC()
	elapsed := cputime.Start()
	for step := range l.steps {
		l.turn(step)
	}
	o = outcome{Seconds: making + elapsed(), stepErr: l.stepErr}
	l.newVM = solverloop.Tape // which judges every way alike
	if o.Score = l.score(); math.IsNaN(o.Score) || math.IsInf(o.Score, 0) {
		o.Score = math.MaxFloat64
	}
	return o
}

// step calls Step and goes on whatever it returns, as most programs do.
func (l *loop) step(solver G.Solver, params G.Nodes) {
	l.stepErr = cmp.Or(l.stepErr, solver.Step(G.NodesToValueGrads(params)))
}

// learner differentiates cost, and returns a function that runs its graph and
// takes a Step of a solver of its own.
func (l *loop) learner(cost *G.Node, params G.Nodes) func() {
	bench.Must(G.Grad(cost, params...))
	vm, solver := l.newVM(cost.Graph(), G.BindDualValues(params...)), l.newSolver()
	return func() {
		check(vm.RunAll())
		l.step(solver, params)
		vm.Reset()
	}
}

// predictor returns a function that applies a model to so many rows, with the
// weights that it has by then. The model is built in a graph of its own.
func (l *loop) predictor(rows, width int, model func(x *G.Node) *G.Node) func(xs []float64) []float64 {
	g := G.NewGraph()
	x := matrix(g, "x", rows, width)
	var out G.Value
	G.Read(model(x), &out)
	vm := l.newVM(g)
	return func(xs []float64) []float64 {
		defer vm.Reset()
		let(x, l.tensor(xs, x.Shape()...))
		check(vm.RunAll())
		return numbers(out)
	}
}
