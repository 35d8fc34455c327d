package linear

import (
	"fmt"
	"io"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const (
	growth = 10
	// scalingPasses is the budget of a run, whose whole time is shared among its passes.
	scalingPasses = 20
)

// scaling times a pass on generated rows, and then on ten times as many or as wide.
func scaling(out io.Writer, rows, width, repeats int) {
	corpora := []corpus{generate(rows, width), generate(growth*rows, width), generate(rows, growth*width)}
	bench.Heading(out, 1, "Milliseconds a pass", corpora[0].name, corpora[1].name, corpora[2].name)
	for _, run := range []struct {
		name, penalty string
		method        catalyst.Method
		scheme        catalyst.Scheme
		hidden        []int
	}{
		{name: "Default, L2", penalty: "l2"},
		{name: "Default, L1", penalty: "l1"},
		{name: "SVRG, L1", penalty: "l1", scheme: catalyst.Bare},
		{name: "SAGA in Catalyst, L2", penalty: "l2", method: catalyst.SAGA},
		{name: "Coordinate descent, L1", penalty: "l1", method: catalyst.Coordinate, scheme: catalyst.Bare},
		{name: "Default, L2, 8 hidden units", penalty: "l2", hidden: []int{8}},
	} {
		times := []float64{math.Inf(1), math.Inf(1), math.Inf(1)}
		for turn := range repeats * len(corpora) {
			at := turn % len(corpora)
			result, seconds := corpora[at].fit(run.hidden, corpora[at].penalty(run.penalty),
				optimizer.WithMethod(run.method), optimizer.WithScheme(run.scheme), optimizer.WithMaxPasses(scalingPasses))
			times[at] = min(times[at], 1000*seconds/result.Passes)
		}
		fmt.Fprintf(out, "| %s | %.0f | %.0f (%.1f×) | %.0f (%.1f×) |\n", run.name, times[0], times[1], times[1]/times[0], times[2], times[2]/times[0])
	}
}
