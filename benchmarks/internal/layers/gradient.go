package layers

import (
	"fmt"
	"io"
	"math"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// gradientOf returns a function that computes the gradient of n on a batch of
// rows, and returns it. The graph must compile.
func gradientOf(m *model, r rows) func() []float32 {
	o := bench.Must(autodiff.New[float32](m.cost, m.params, autodiff.Config{Data: r.feeds(m)}))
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
func compareGradients(w io.Writer, interpreter string, choices [][]string) {
	bench.Heading(w, 1, "Microseconds a row", "PyTorch", "fourwd", "Share of peak")
	for _, n := range nets {
		m, r := n.build(1), n.invent(batch)
		gradient := gradientOf(m, r)
		ours, peak, best := math.Inf(1), 0.0, math.Inf(1)
		for _, kernels := range choices {
			theirs := timePeer(interpreter, kernels, m, r)
			best = min(best, theirs.Seconds)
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
		fmt.Fprintf(w, "| %s | %.1f | %.1f | %.0f%% |\n", n.name, best*1e6/batch, ours*1e6/batch, 100*m.flops*batch/ours/peak)
	}
}
