package main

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
	Seconds float64 // of processor time in the training loop
	stepErr error
}

// check ends the run if there is an error, as log.Fatal would end a user's program.
var check = bench.Check

// run trains and scores the program. An error from Step does not stop it.
func (p program) run(seed uint64, newSolver solverMaker) (o outcome, err error) {
	if err := bench.Try(func() { o = p.train(seed, newSolver) }); err != nil {
		return outcome{Score: math.MaxFloat64}, fmt.Errorf("seed %d: %w", seed, err)
	}
	return o, nil
}

func (p program) train(seed uint64, newSolver solverMaker) (o outcome) {
	l := &loop{
		truth: rand.New(rand.NewPCG(0, 1)), rng: rand.New(rand.NewPCG(seed, 0)),
		steps: p.steps, newSolver: newSolver, dtype: G.Float64, graph: G.NewGraph(),
		usual: usual{feed: func(int) {}, after: func() {}, feedTest: func(int) {}, testBatches: 1},
	}
	if p.build(l); l.turn == nil {
		l.turn, l.score = l.usualTurn(), l.heldOutCost
	}
	runtime.GC()
	elapsed := cputime.Start()
	for step := range l.steps {
		l.turn(step)
	}
	o = outcome{Seconds: elapsed(), stepErr: l.stepErr}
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
	vm, solver := G.NewTapeMachine(cost.Graph(), G.BindDualValues(params...)), l.newSolver()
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
	vm := G.NewTapeMachine(g)
	return func(xs []float64) []float64 {
		defer vm.Reset()
		let(x, l.tensor(xs, x.Shape()...))
		check(vm.RunAll())
		return numbers(out)
	}
}
