// Package tables scores "fourwd train" against scikit-learn's defaults on the same splits of
// the labelled tables in the data folder. Each side has one thread, and times are of the processor.
package tables

import (
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
)

//go:embed peer.py
var peerSource string

// Command runs the comparison.
var Command = bench.Command{Name: "tables", About: "the held-out loss of fourwd train on real tables, against scikit-learn's defaults", Setup: setup}

// A contest is the splits of each table, and the two programs that learn them.
type contest struct {
	first, splits                 int
	interpreter, command, scratch string
	kept                          *bench.Cache[[]scores]
}

// score is a held-out log loss, or squared error of the standardised target, and the seconds of the fit.
type score struct{ Loss, Seconds float64 }

// scores are those of one split, or their means.
type scores struct{ Ours, Linear, MLP, Trees score }

func setup(flags *flag.FlagSet) func(io.Writer) {
	var c contest
	interpreter := python.Flag(flags, "scikit-learn and pandas")
	only := flags.String("only", "", "the `tables`, with commas between (default all)")
	bench.Count(flags, &c.splits, "splits", 3, "the `number` of splits")
	bench.Count(flags, &c.first, "seed", bench.FirstSeed, "the `seed` of the first split")
	keep := flags.String("keep", "", "a `file` that keeps scikit-learn's results")
	return func(out io.Writer) {
		scratch, remove := bench.Scratch()
		defer remove()
		c.interpreter, c.command, c.scratch, c.kept = *interpreter, bench.BuildFourwd(scratch), scratch, bench.OpenCache[[]scores](*keep)
		c.report(out, slices.DeleteFunc(slices.Clone(tables), func(t table) bool {
			return *only != "" && !slices.Contains(strings.Split(*only, ","), t.name)
		}))
	}
}

func (c contest) report(out io.Writer, chosen []table) {
	bench.Heading(out, 1, "Table", "fourwd", "Linear", "MLP", "Boosted trees", "Seconds: fourwd, MLP")
	var all []scores
	for _, t := range chosen {
		var s scores
		if err := bench.Try(func() { s = c.measure(t) }); err != nil {
			bench.Failf("%s: %w", t.name, err)
		}
		fmt.Fprintf(out, "| %s | %#.3g | %#.3g | %#.3g | %#.3g | %.1f, %.1f |\n", t.name, s.Ours.Loss, s.Linear.Loss, s.MLP.Loss, s.Trees.Loss, s.Ours.Seconds, s.MLP.Seconds)
		all = append(all, s)
	}
	bench.Claim(out, "`fourwd train` has a lower held-out loss than scikit-learn's linear model and MLP on %d of %d tables.",
		bench.Number(all, func(s scores) bool { return s.Ours.Loss < min(s.Linear.Loss, s.MLP.Loss) }), len(all))
	bench.Claim(out, "scikit-learn's boosted trees do better than it on %d.", bench.Number(all, func(s scores) bool { return s.Trees.Loss < s.Ours.Loss }))
}

// measure returns the means over the splits.
func (c contest) measure(t table) (mean scores) {
	heading, rows := t.read()
	var files []string // each split's training rows, then its held-out rows
	for seed := c.first; seed < c.first+c.splits; seed++ {
		stem := filepath.Join(c.scratch, fmt.Sprint(t.name, "-", seed))
		t.writeSplit(stem+".train", stem+".test", heading, rows, seed)
		files = append(files, stem+".train", stem+".test")
	}
	peers := c.kept.Get(fmt.Sprintf("%s; %d splits from seed %d", t.name, c.splits, c.first), func() []scores { return t.peers(c.interpreter, files, len(heading)) })
	for i, s := range peers {
		s.Ours = t.ours(c.command, files[2*i], files[2*i+1], filepath.Join(c.scratch, "model"))
		for sum, one := range map[*score]score{&mean.Ours: s.Ours, &mean.Linear: s.Linear, &mean.MLP: s.MLP, &mean.Trees: s.Trees} {
			sum.Loss, sum.Seconds = sum.Loss+one.Loss/float64(c.splits), sum.Seconds+one.Seconds/float64(c.splits)
		}
	}
	return mean
}

// ours times the whole of train, from reading the file to saving the model.
func (t table) ours(command, train, test, model string) score {
	var result struct {
		Task string
		Loss float64
	}
	var seconds float64
	for _, args := range [][]string{append([]string{"train", train, "--holdout", "0", "--out", model}, t.flags...), {"predict", model, test}} {
		cmd := exec.Command(command, append(args, "--json")...)
		cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
		bench.Check(json.Unmarshal(bench.Output(cmd), &result))
		if args[0] == "train" {
			seconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
		}
	}
	if result.Task != string(t.task) {
		bench.Failf("fourwd took the task for %s, not %s", result.Task, t.task)
	}
	return score{result.Loss, seconds}
}

// peers returns scikit-learn's scores on each split.
func (t table) peers(interpreter string, files []string, heading int) []scores {
	args := []any{t.task, t.separator, heading, t.label}
	for _, file := range files {
		args = append(args, file)
	}
	script := python.Script{Interpreter: interpreter, Source: peerSource, Needs: "scikit-learn"}
	return bench.Must(python.Run[[]scores](context.Background(), script, args...))
}
