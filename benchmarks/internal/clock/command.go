// Package clock times training on covtype as a user would do it, start-up included.
package clock

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os/exec"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// The commands.
var (
	Swap = bench.Command{Name: "swap", About: "held-out loss against seconds on covtype, as each line of a Gorgonia loop is changed", OneThread: true,
		Setup: func(flags *flag.FlagSet) func(io.Writer) {
			var r swapRace
			bench.Count(flags, &r.rows, "rows", 100_000, "the `number` of training rows")
			bench.Count(flags, &r.epochs, "epochs", 8, "the `number` of epochs in a loop")
			bench.Count(flags, &r.seeds, "seeds", 3, "the `number` of starts")
			figures := bench.Figures(flags)
			return func(out io.Writer) { r.report(out, *figures) }
		},
	}
	Pass = bench.Command{Name: "pass", About: "the cost of a pass of Fit beside the bare gradient, on one worker and on two",
		Setup: func(flags *flag.FlagSet) func(io.Writer) {
			var passes int
			bench.Count(flags, &passes, "passes", 30, "the `budget` of a Fit")
			return func(out io.Writer) { timeFit(out, float64(passes)) }
		},
	}
	Example = bench.Command{Name: "swapin", About: "what examples/swapin prints",
		Setup: func(*flag.FlagSet) func(io.Writer) {
			return func(out io.Writer) {
				printed := bench.Output(exec.Command("go", "run", "github.com/fourwd-catalyst/fourwd/examples/swapin"))
				fmt.Fprintf(out, "```console\n$ go run ./examples/swapin\n%s```\n", printed)
			}
		},
	}
)

// batch is that of the loops and of the bare gradient.
const batch = 128

// fit trains a new model as a user would, and times the whole call.
func fit(d *suite.Data, seed uint64, options ...optimizer.Option) (m *suite.Model, result optimizer.Result, seconds float64) {
	m = d.Model(seed, batch)
	options = append(options, optimizer.WithData(m.X, m.Features), optimizer.WithData(m.Y, m.Labels), optimizer.WithSeed(seed))
	start := time.Now()
	result = bench.Must(optimizer.New(options...).Fit(context.Background(), m.Cost, m.Params))
	return m, result, time.Since(start).Seconds()
}
