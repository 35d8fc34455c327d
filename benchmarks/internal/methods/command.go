// Package methods counts what the parts of the default schedule buy, and what Catalyst saves each of the paper's methods.
package methods

import (
	"context"
	"flag"
	"io"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// The commands.
var (
	Ablation = bench.Command{Name: "ablation", About: "the training loss with one part of the default schedule taken out", OneThread: true,
		Setup: func(flags *flag.FlagSet) func(io.Writer) {
			var seeds, passes int
			bench.Count(flags, &seeds, "seeds", 3, "the `number` of starts")
			bench.Count(flags, &passes, "passes", 100, "the `budget` of a run")
			return func(out io.Writer) { ablate(out, seeds, float64(passes)) }
		},
	}
	Convex = bench.Command{Name: "convex", About: "the passes of each method on ill-conditioned least squares, with and without Catalyst", OneThread: true,
		Setup: func(*flag.FlagSet) func(io.Writer) {
			return func(out io.Writer) { printPasses(context.Background(), out) }
		},
	}
)
