package main

import (
	"context"
	"fmt"
	"io"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/internal/solverloop"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// timeLoop returns the seconds that an ordinary Gorgonia loop takes for some Steps,
// going round the rows in order.
func timeLoop(solver G.Solver, r rows, steps int) (float64, error) {
	m := r.build(1)
	loop, err := solverloop.New[float32](solver, m.cost, m.params, r.feeds(m, false))
	elapsed := cputime.Start()
	for step := 0; step < steps && err == nil; step++ {
		err = loop.Step(rowRange(step*batch%r.len(), batch))
	}
	return elapsed(), err
}

// fit trains m on the rows, and returns the seconds that took, start-up included.
func fit(m *model, r rows, passes float64) (optimizer.Result, float64, error) {
	elapsed := cputime.Start()
	result, err := r.solver(m, optimizer.WithMaxPasses(passes)).Fit(context.Background(), m.cost, m.params)
	return result, elapsed(), err
}

// comparePasses times a pass of Fit beside an epoch of Gorgonia's Adam. Adam's
// Steps all cost the same, so a few stand for an epoch.
func comparePasses(w io.Writer, s settings) error {
	const passes = 10
	fmt.Fprintln(w, "| Net | Rows | Gorgonia's Adam, µs/row | Fit, µs/row and pass | × Adam |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|")
	for _, n := range s.nets {
		r := n.invent(8 * n.steps * batch / 5)
		adam, err := timeLoop(G.NewAdamSolver(), r, n.steps/5)
		if err != nil {
			return err
		}
		result, ours, err := fit(n.build(1), r, passes)
		if err != nil {
			return err
		}
		adam, ours = adam/float64(n.steps/5*batch), ours/result.Passes/float64(r.len())
		fmt.Fprintf(w, "| %s | %d | %.0f | %.1f | %.1f |\n", n.name, r.len(), adam*1e6, ours*1e6, adam/ours)
	}
	return nil
}

// compareLoops times the same loop with each solver, over five epochs.
func compareLoops(w io.Writer, s settings) error {
	fmt.Fprintln(w, "| Net | Steps | Adam, s | fourwd, s | Time / Adam's |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|")
	for _, n := range s.nets {
		r := n.invent(n.steps / 5 * batch)
		adam, err := timeLoop(G.NewAdamSolver(), r, n.steps)
		if err != nil {
			return err
		}
		ours, err := timeLoop(optimizer.New(optimizer.WithWorkers(1)), r, n.steps)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "| %s | %d | %.1f | %.1f | %.2f |\n", n.name, n.steps, adam, ours, ours/adam)
	}
	return nil
}
