// Package paper tabulates what "fourwd reproduce" finds for the paper's two-layer network.
package paper

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

// Command runs the experiment.
var Command = bench.Command{Name: "paper", About: "the paper's schedule against Adam, by either way of counting passes", OneThread: true, Setup: setup}

// A run has the keys that the table needs, of those that reproduce prints.
type run struct {
	Rows, Iterations, Rises, Extrapolated int
	Curve                                 string
	Equal                                 struct {
		Loss      float64
		PaperLoss float64 `json:"paper_loss"`
	} `json:"equal_passes"`
}

func setup(flags *flag.FlagSet) func(io.Writer) {
	var rows, seeds int
	bench.Count(flags, &rows, "rows", 10_000, "leave out the sizes above this `number`")
	bench.Count(flags, &seeds, "seeds", 3, "the `number` of starts")
	figures := bench.Figures(flags)
	return func(out io.Writer) {
		scratch, remove := bench.Scratch()
		defer remove()
		var report struct{ Experiments []struct{ Runs []run } }
		bench.Check(json.Unmarshal(bench.Output(exec.Command(bench.BuildFourwd(scratch), "reproduce", "--json", "--workers", "1", "--out", scratch,
			"--covtype", suite.Path(suite.Covtype10k.File), "--only", "network", "--max-rows", fmt.Sprint(rows), "--seeds", fmt.Sprint(seeds),
			"--paper-passes", "100", "--optimizers", "paper,paper-single-l,adam,adam-batch-1")), &report))
		bench.Heading(out, 2, "Rows", "Optimizer", "Every gradient counted", "As the paper counts", "Iterations that raised the loss", "That extrapolation won")
		for runs := range slices.Chunk(report.Experiments[0].Runs, seeds) {
			losses := func(of func(run) float64) string { return bench.List("%.3f", bench.Each(runs, of)) }
			var rises, won, iterations float64
			for _, r := range runs {
				rises, won, iterations = rises+float64(r.Rises), won+float64(r.Extrapolated), iterations+float64(r.Iterations)
			}
			fmt.Fprintf(out, "| %d | %s | %s | %s | %.0f%% | %.0f%% |\n", runs[0].Rows, runs[0].Curve,
				losses(func(r run) float64 { return r.Equal.Loss }), losses(func(r run) float64 { return r.Equal.PaperLoss }), 100*rises/iterations, 100*won/iterations)
		}
		bench.Publish(filepath.Join(scratch, "network-covtype.png"), *figures)
	}
}
