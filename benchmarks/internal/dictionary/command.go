// Package dictionary times fourwd to the objective that scikit-learn's MiniBatchDictionaryLearning
// has after 10 passes, on the same patches and from the same atoms.
package dictionary

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"runtime"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
)

// paperPasses is the budget of the paper's schedule, whose passes are slow.
const paperPasses = 100

var methods = []struct {
	name     string
	settings catalyst.Settings[float32]
}{
	{"default, 1 worker", catalyst.Settings[float32]{Workers: 1}},
	{fmt.Sprintf("default, %d workers", runtime.GOMAXPROCS(0)), catalyst.Settings[float32]{}},
	{"paper's SVRG, 1 worker", catalyst.Settings[float32]{Schedule: catalyst.Paper, Workers: 1, MaxPasses: paperPasses}},
	{"paper's SAGA, 1 worker", catalyst.Settings[float32]{
		Schedule: catalyst.Paper, Method: catalyst.SAGA, Workers: 1, MaxPasses: paperPasses,
	}},
}

// Command runs the race.
var Command = bench.Command{Name: "dictionary", About: "seconds to a dictionary's loss, against scikit-learn", Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	var count int
	bench.Count(flags, &count, "patches", 10_000, "the `number` of patches")
	images := flags.String("images", "", "the `files`, with commas between (default camera.png, astronaut.png and coffee.png in FOURWD_DATA)")
	interpreter := python.Flag(flags, "scikit-learn")
	lars := flags.Bool("lars", true, "also run scikit-learn's default coder, which is its slowest")
	return func(out io.Writer) {
		rivals := []peerSetting{{"cd", 64}, {"cd", 256}, {"cd", 1024}}
		if *lars {
			rivals = append(rivals, peerSetting{"lars", 256})
		}
		run(out, load(*images, count), *interpreter, rivals)
	}
}

func run(out io.Writer, p problem, interpreter string, rivals []peerSetting) {
	reports, lowest := make([]peerReport, len(rivals)), math.Inf(1)
	for i, setting := range rivals {
		log.Println("scikit-learn:", setting)
		reports[i] = runPeer(interpreter, p, setting)
		lowest = min(lowest, reports[i].loss)
	}
	traces := make([]trace, len(methods))
	for i, method := range methods {
		log.Println("fourwd:", method.name)
		traces[i] = p.fit(method.settings, lowest)
	}
	fmt.Fprintf(out, "%d patches, float32, from a loss of %.4f; scikit-learn %s on one thread\n\n", p.rows(), traces[0][0].Loss, reports[0].Version)
	printTable(out, reports, traces)
}

func load(images string, count int) problem {
	paths := strings.Split(images, ",")
	if images == "" {
		paths = bench.Each([]string{"camera.png", "astronaut.png", "coffee.png"}, suite.Path)
	}
	return newProblem(bench.Must(dataset.ReadImages(paths...)), count)
}

func printTable(out io.Writer, reports []peerReport, traces []trace) {
	columns := []string{"scikit-learn", fmt.Sprintf("Its loss after %d passes", peerPasses), "Its time"}
	for _, method := range methods {
		columns = append(columns, method.name)
	}
	bench.Heading(out, len(columns), columns...)
	for _, report := range reports {
		peer := []string{report.setting.String(), fmt.Sprintf("%.4f", report.loss), fmt.Sprintf("%.1f s", report.Seconds)}
		bench.Row(out, append(peer, bench.Each(traces, func(t trace) string { return cell(t, report) })...)...)
	}
}

// cell says when the trace reached the peer's loss, and how many times sooner.
func cell(t trace, peer peerReport) string {
	it, reached := t.reach(peer.loss)
	if !reached {
		return fmt.Sprintf("not reached: %.4f after %.0f passes", it.Loss, it.Passes)
	}
	return fmt.Sprintf("%.2f s, %.0f passes, **%.1f×**", it.Seconds, it.Passes, peer.Seconds/it.Seconds)
}
