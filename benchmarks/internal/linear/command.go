// Package linear times logistic regression to its optimum, on one thread and by processor time.
//
// The sparse race needs liblinear.so.4 and a Python with scikit-learn. Each solver starts from rows in its own
// form, and a rival gets the loosest tolerance, by halves, or the fewest epochs, that reaches the goal.
package linear

import (
	"flag"
	"io"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// The commands.
var (
	Dense = bench.Command{Name: "dense", About: "ridge logistic regression on covtype, against scikit-learn and a NumPy Newton solver", OneThread: true,
		Setup: func(flags *flag.FlagSet) func(io.Writer) {
			var seeds int
			interpreter := python.Flag(flags, "scikit-learn")
			bench.Count(flags, &seeds, "seeds", 7, "the `number` of runs of the solvers that sample")
			return func(out io.Writer) { raceDense(out, *interpreter, seeds) }
		},
	}
	Sparse = bench.Command{Name: "sparse", About: "logistic regression on sparse rows, against liblinear and scikit-learn", OneThread: true,
		Setup: func(flags *flag.FlagSet) func(io.Writer) {
			var rows, repeats int
			interpreter := python.Flag(flags, "scikit-learn")
			bench.Count(flags, &rows, "rows", 50_000, "the `number` of generated rows, which have twice as many features")
			bench.Count(flags, &repeats, "repeats", 3, "the `number` of runs of each solver, of which the fastest counts")
			scale := flags.Bool("scaling", false, "time a pass of each method instead, and again with ten times the rows or the width")
			return func(out io.Writer) {
				if *scale {
					scaling(out, rows, 2*rows, repeats)
				} else {
					raceSparse(out, *interpreter, repeats, reuters(), generate(rows, 2*rows))
				}
			}
		},
	}
)

// until stops a run at that loss.
func until(loss float64) optimizer.Option {
	return optimizer.WithObserver(func(it catalyst.Iteration) bool { return it.Loss > loss })
}
