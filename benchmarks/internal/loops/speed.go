package loops

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
)

// A net is a float32 classifier, whose logits it makes of rows of some width.
type net struct {
	name                  string
	steps, width, classes int
	logits                func(l *loop, x *G.Node) *G.Node
}

var nets = []net{
	{"54-100-7", 2000, 54, 7, func(l *loop, x *G.Node) *G.Node { return l.perceptron("net", 54, 100, 7, relu).of(x) }},
	{"784-256-128-10", 300, pixels, 10, func(l *loop, x *G.Node) *G.Node {
		return l.perceptron("rest", 256, 128, 10, relu).of(relu(l.dense("first", x, 256)))
	}},
	{"Two convolutions", 40, pixels, 10, func(l *loop, x *G.Node) *G.Node {
		rows := x.Shape()[0]
		maps := l.convolve("second", l.convolve("first", must(G.Reshape(x, []int{rows, 1, 28, 28})), 16), 32)
		return l.dense("out", must(G.Reshape(maps, []int{rows, maps.DataSize() / rows})), 10)
	}},
}

// training feeds the net 8,192 invented rows, 64 at a time.
func (n net) training(l *loop) {
	const rows, batch = 8192, 64
	l.dtype, l.bind = G.Float32, true
	xs := l.normal((rows+heldOut)*n.width, 1)
	x, y := l.input("x", batch, n.width), l.input("y", batch, n.classes)
	l.cost = crossEntropy(n.logits(l, x), y)
	l.asViews(column{x, xs}, column{y, oneHot(l.teacher(n.width, n.classes, 0.3)(xs), n.classes)})
	l.options, l.testBatches = nil, 2
}

// uses are the ways to use a machine on a net, apart from any solver. Each returns one turn.
var uses = []struct {
	name string
	turn func(n net, newVM solverloop.Machine) func()
}{
	{"`RunAll` on 64 rows", func(n net, newVM solverloop.Machine) func() { return rerun(newVM(n.graph(64))) }},
	{"One row of inference", func(n net, newVM solverloop.Machine) func() { return rerun(newVM(n.graph(1))) }},
	{"A new machine for each batch", func(n net, newVM solverloop.Machine) func() {
		g, option := n.graph(64)
		return func() { check(newVM(g, option).RunAll()) }
	}},
}

func rerun(vm G.VM) func() {
	return func() {
		check(vm.RunAll())
		vm.Reset()
	}
}

// graph returns the net on a batch, with its gradient, or on one row with its probabilities.
func (n net) graph(rows int) (*G.ExprGraph, G.VMOpt) {
	l := newLoop(1)
	l.dtype = G.Float32
	filled := func(name string, width int) *G.Node {
		return G.NodeFromAny(l.graph, l.tensor(l.normal(rows*width, 1), rows, width), G.WithName(name))
	}
	logits := n.logits(l, filled("x", n.width))
	if rows == 1 {
		must(G.SoftMax(logits))
		return l.graph, G.EvalMode()
	}
	bench.Must(G.Grad(crossEntropy(logits, filled("y", n.classes)), l.params...))
	return l.graph, G.BindDualValues(l.params...)
}

// fastest returns the microseconds of each turn, from the best of several laps that they take alternately.
func fastest(laps int, turns ...func()) []float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, len(turns))
	for range laps + 1 { // the first has the machine's check
		for i, turn := range turns {
			elapsed, count := cputime.Start(), 0
			for more := 1; elapsed() < 0.04; more = count/2 + 1 {
				for range more {
					turn()
				}
				count += more
			}
			best[i] = min(best[i], 1e6*elapsed()/float64(count))
		}
	}
	return best
}

// reportSpeed prints how many times as fast the machine is as the tape with Adam: alone, and in whole loops.
func (s settings) reportSpeed(w io.Writer) {
	timed := bench.Each(nets, func(n net) program { return program{n.name, n.steps, n.training} })
	bench.Heading(w, 1, "Net", uses[0].name, uses[1].name, uses[2].name, "Whole loop, with Adam", "With our solver")
	var withAdam, withOurs []float64
	for _, p := range s.choose(slices.Concat(timed, programs)) {
		var ratios [2]float64
		err := bench.Try(func() { ratios = s.timeLoop(p) })
		if errors.Is(err, errNoData) {
			continue
		}
		check(err)
		alone, n := make([]string, len(uses)), slices.IndexFunc(nets, func(n net) bool { return n.name == p.name })
		for i := 0; n >= 0 && i < len(uses); i++ {
			micros := fastest(s.seeds, uses[i].turn(nets[n], solverloop.Tape), uses[i].turn(nets[n], suite.Compiled))
			alone[i] = tenths(micros[0] / micros[1])
		}
		if n >= 0 || s.all {
			bench.Row(w, slices.Concat([]string{p.name}, alone, bench.Each(ratios[:], tenths))...)
		}
		if n < 0 && p.name != rebuilt {
			withAdam, withOurs = append(withAdam, ratios[0]), append(withOurs, ratios[1])
		}
	}
	if withAdam != nil {
		ours := stat.GeometricMean(withOurs, nil)
		bench.Row(w, fmt.Sprintf("Geometric mean of %d loops with a fixed graph", len(withOurs)), "", "", "", tenths(stat.GeometricMean(withAdam, nil)), tenths(ours))
		bench.Claim(w, "With both lines changed, %d small training loops run %.1f times as fast, in the geometric mean.", len(withOurs), ours)
	}
}

func tenths(x float64) string { return fmt.Sprintf("%.1f", x) }

// timeLoop returns how many times as fast a program is on the machine: with Adam, and with our solver.
func (s settings) timeLoop(p program) [2]float64 {
	var tape, withAdam, withOurs []float64
	for _, seed := range s.seedsOf(0) {
		tape = append(tape, bench.Must(p.run(seed, solverloop.Tape, adam(0.001))).Seconds)
		withAdam = append(withAdam, bench.Must(p.run(seed, suite.Compiled, adam(0.001))).Seconds)
		withOurs = append(withOurs, bench.Must(p.run(seed, suite.Compiled, fourwd)).Seconds)
	}
	return [2]float64{suite.Median(tape) / suite.Median(withAdam), suite.Median(tape) / suite.Median(withOurs)}
}
