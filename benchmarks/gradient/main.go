// Command gradient times one gradient of a batch of 128 rows on one thread: on
// the compiled evaluator with each set of kernels, on Gorgonia's tape, and in
// PyTorch. It prints Markdown tables.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

func main() {
	python := flag.String("python", "/usr/bin/python3", "a Python with PyTorch; empty to leave PyTorch out")
	laps := flag.Int("laps", 15, "laps of 20 ms for each evaluator, of which the fastest counts")
	traced := flag.Bool("trace", false, "time nothing, and run each gradient once for benchmarks/neon to count")
	runtime.GOMAXPROCS(1)
	bench.Main(func() {
		if *traced {
			trace(os.Stdout)
		} else {
			run(os.Stdout, *python, max(*laps, 1))
		}
	})
}

func run(w io.Writer, python string, laps int) {
	var peer peerReport
	if python != "" {
		if err := bench.Try(func() { peer = timePeer(python, laps) }); err != nil {
			bench.Failf("%w (-python '' leaves it out)", err)
		}
	}
	var comparisons []comparison
	rates := peaks{}
	for _, n := range nets {
		for _, p := range precisions {
			c := compare(n, p, laps)
			if t, ok := peer.Timings[n.String()+" "+p.name]; ok {
				bench.Check(c.check(t))
				c.torch = &t
			}
			rates.measure(p)
			comparisons = append(comparisons, c)
		}
	}
	fmt.Fprintf(w, "%s %s/%s. %s\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, peer.Version)
	printRivals(w, comparisons)
	printCompiled(w, comparisons, rates)
}

func printRivals(w io.Writer, comparisons []comparison) {
	fmt.Fprintln(w, "| Net | Type | Tape, µs/row | Tape, allocations | PyTorch, µs/row | PyTorch's best setting |")
	fmt.Fprintln(w, "|---|---|--:|--:|--:|---|")
	for _, c := range comparisons {
		torch := "– | –"
		if c.torch != nil {
			torch = fmt.Sprintf("%.2f | %s", c.torch.Micros, c.torch.Setting)
		}
		fmt.Fprintf(w, "| %v | %s | %.1f | %d | %s |\n", c.net, c.precision, c.tape.Micros, c.tape.allocations, torch)
	}
	fmt.Fprintln(w)
}

func printCompiled(w io.Writer, comparisons []comparison, rates peaks) {
	bench.Heading(w, 3, "Kernels", "Net", "Type", "µs/row", "× tape", "× PyTorch", "Share of peak", "Peak, GFLOP/s", "Allocations")
	for set := range comparisons[0].compiled {
		for _, c := range comparisons {
			t, torch := c.compiled[set], "–"
			peak := rates[[2]string{t.Setting, c.precision}]
			if c.torch != nil {
				torch = fmt.Sprintf("%.2f", c.torch.Micros/t.Micros)
			}
			fmt.Fprintf(w, "| %s | %v | %s | %.3f | %.1f | %s | %.0f%% | %.0f | %d |\n", t.Setting, c.net, c.precision,
				t.Micros, c.tape.Micros/t.Micros, torch, 100*c.net.flops()/(t.Micros*1e-6)/peak, peak/1e9, t.allocations)
		}
	}
}
