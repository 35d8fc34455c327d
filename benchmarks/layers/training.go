package main

import (
	"context"
	"fmt"
	"io"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// timeLoop returns the seconds that Gorgonia's Adam takes for some Steps,
// going round the rows in order.
func timeLoop(r rows, steps int) float64 {
	m := r.build(1)
	loop, all := bench.Must(solverloop.New[float32](G.NewAdamSolver(), m.cost, m.params, r.feeds(m, false))), suite.UpTo(r.len())
	elapsed := cputime.Start()
	for step := range steps {
		bench.Check(loop.Step(all[step*batch%r.len():][:batch]))
	}
	return elapsed()
}

// fit trains m on the rows, and returns the seconds that took, start-up included.
func fit(m *model, r rows, passes float64) (optimizer.Result, float64) {
	elapsed := cputime.Start()
	result := bench.Must(r.solver(m, optimizer.WithMaxPasses(passes)).Fit(context.Background(), m.cost, m.params))
	return result, elapsed()
}

// comparePasses times a pass of Fit beside an epoch of Gorgonia's Adam. Adam's
// Steps all cost the same, so a few stand for an epoch.
func comparePasses(w io.Writer, s settings) {
	const passes = 10
	bench.Heading(w, 1, "Net", "Rows", "Gorgonia's Adam, µs/row", "Fit, µs/row and pass", "× Adam")
	for _, n := range s.nets {
		r := n.invent(8 * n.steps * batch / 5)
		adam := timeLoop(r, n.steps/5)
		result, ours := fit(n.build(1), r, passes)
		adam, ours = adam/float64(n.steps/5*batch), ours/result.Passes/float64(r.len())
		fmt.Fprintf(w, "| %s | %d | %.0f | %.1f | %.1f |\n", n.name, r.len(), adam*1e6, ours*1e6, adam/ours)
	}
}
