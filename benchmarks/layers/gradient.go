package main

import (
	"fmt"
	"io"
	"math"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// gradientOf returns a function that computes the gradient of n on a batch of
// rows, and returns it. The graph must compile.
func gradientOf(m *model, r rows) func() []float32 {
	data := map[*G.Node]tensor.Tensor{}
	for input, all := range r.feeds(m, r.stacked) {
		data[input] = all
	}
	o := bench.Must(autodiff.New[float32](m.cost, m.params, autodiff.Config{Data: data}))
	if evaluator, reason := o.Evaluator(); evaluator != "compiled" {
		bench.Failf("%s: %s", r.name, reason)
	}
	x, grad, all := o.InitialWeights(), o.InitialWeights(), suite.UpTo(o.Len())
	return func() []float32 {
		bench.Must(o.Eval(grad, x, all))
		return grad
	}
}

// compareGradients times one gradient of each net, in turns with each of PyTorch's settings.
func compareGradients(w io.Writer, s settings) {
	fmt.Fprintln(w, "| Net | MFLOP a row | fourwd, µs/row | Share of peak | PyTorch, µs/row | × PyTorch | PyTorch's best setting |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|--:|---|")
	for _, n := range s.nets {
		m, r := n.build(1), n.invent(batch)
		gradient := gradientOf(m, r)
		ours, peak, best := math.Inf(1), 0.0, peerTiming{Seconds: math.Inf(1)}
		for _, kernels := range s.kernels {
			theirs := timePeer(s.python, kernels, m, r)
			if theirs.Seconds < best.Seconds {
				best = theirs
			}
			for spent := cputime.Start(); spent() < 0.3; {
				elapsed := cputime.Start()
				grad := gradient()
				ours = min(ours, elapsed())
				if norm := kernel.SumSquares(grad); !(math.Abs(norm/theirs.Norm-1) < 1e-2) {
					bench.Failf("%s: the squared gradient is %g here and %g in PyTorch", n.name, norm, theirs.Norm)
				}
			}
			peak = max(peak, kernel.Peak[float32]())
		}
		fmt.Fprintf(w, "| %s | %.1f | %.1f | %.0f%% of %.0f GFLOP/s | %.1f | %.2f | %s |\n", n.name, m.flops/1e6, ours*1e6/batch,
			100*m.flops*batch/ours/peak, peak/1e9, best.Seconds*1e6/batch, best.Seconds/ours, best.Setting)
	}
}
