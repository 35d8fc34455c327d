// Package gradient times one gradient of a batch of 128 rows on one thread: on the compiled
// evaluator with each set of kernels, on Gorgonia's tape, and in PyTorch.
//
// PyTorch gets its best time over OpenBLAS's kernels, its own AVX2 and AVX-512 kernels, and eager and
// traced modes. The peak is the best rate of our matrix product on operands in cache, and the share of
// it counts only the arithmetic of the net's products.
package gradient

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Command times the gradients.
var Command = bench.Command{Name: "gradient", About: "one gradient of dense nets, against the tape and PyTorch", OneThread: true, Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	var laps int
	interpreter := python.Flag(flags, "PyTorch; empty to leave PyTorch out")
	bench.Count(flags, &laps, "laps", 15, "the `number` of laps of 20 ms for each evaluator, of which the fastest counts")
	traced := flags.Bool("trace", false, "time nothing, and run each gradient once for the neon command to count")
	return func(out io.Writer) {
		if *traced {
			trace(out)
		} else {
			run(out, *interpreter, laps)
		}
	}
}

func run(w io.Writer, interpreter string, laps int) {
	var peer peerReport
	if interpreter != "" {
		if err := bench.Try(func() { peer = timePeer(interpreter, laps) }); err != nil {
			bench.Failf("%w (-python '' leaves it out)", err)
		}
	}
	sets := bench.Each(kernel.Sets(), func(set *kernel.Set) string { return set.Name })
	bench.Heading(w, 2, slices.Concat([]string{"Microseconds a row", "Type", "Tape", cmp.Or(peer.Version, "PyTorch")}, sets, []string{"Share of peak"})...)
	for _, n := range nets {
		for _, p := range precisions {
			c, torch := compare(n, p, laps), "–"
			if t, ok := peer.Timings[n.String()+" "+p.name]; ok {
				bench.Check(c.check(t))
				torch = t.String()
			}
			share := fmt.Sprintf("%.0f%%", 100*n.flops()/(c.compiled[0].Micros*1e-6)/p.peak())
			bench.Row(w, slices.Concat([]string{n.String(), p.name, c.tape.String(), torch}, bench.Each(c.compiled, timing.String), []string{share})...)
		}
	}
}
