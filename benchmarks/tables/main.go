// Tables scores "fourwd train" against scikit-learn's defaults on the same
// splits of every labelled table in the folder FOURWD_DATA. Each side has one
// thread, and times are of the processor.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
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

var (
	interpreter = flag.String("python", "python3", "a Python with scikit-learn and pandas")
	only        = flag.String("only", "", "the tables to run, with commas between (default: all)")
	splits      = flag.Int("splits", 5, "the number of splits")
	firstSeed   = flag.Int("seed", 1, "the seed of the first split")
	cache       = flag.String("cache", "", "a folder that keeps scikit-learn's results between runs")
	command     = flag.String("fourwd", "", "the command to score (default: built from this tree)")
)

// score is a held-out log loss, or squared error of the standardised target, and the seconds of the fit.
type score struct{ Loss, Seconds float64 }

// scores are those of one split, or their means.
type scores struct{ Ours, Linear, MLP, Trees score }

func main() { bench.Main(run) }

func run() {
	scratch := bench.Must(os.MkdirTemp("", "tables"))
	defer os.RemoveAll(scratch)
	if *command == "" {
		*command = bench.BuildFourwd(scratch)
	}
	if *cache != "" {
		*cache = filepath.Join(*cache, "scikit-learn.json")
	}
	kept := bench.OpenCache[[]scores](*cache)
	bench.Heading(os.Stdout, 1, "Table", "fourwd", "Linear", "MLP", "Over the better", "Boosted trees", "fourwd, s", "MLP, s")
	var count, lower, near, belowTrees int
	for _, t := range tables {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), t.name) {
			continue
		}
		var s scores
		if err := bench.Try(func() { s = t.measure(scratch, kept) }); err != nil {
			bench.Failf("%s: %w", t.name, err)
		}
		ratio := s.Ours.Loss / min(s.Linear.Loss, s.MLP.Loss)
		fmt.Printf("| %s | %#.3g | %#.3g | %#.3g | %.3f | %#.3g | %.1f | %.1f |\n",
			t.name, s.Ours.Loss, s.Linear.Loss, s.MLP.Loss, ratio, s.Trees.Loss, s.Ours.Seconds, s.MLP.Seconds)
		count++
		for tally, holds := range map[*int]bool{&lower: ratio < 1, &near: ratio <= 1.05, &belowTrees: s.Ours.Loss < s.Trees.Loss} {
			if holds {
				*tally++
			}
		}
	}
	fmt.Printf("\nOf %d tables: lower than the better on %d, within 5%% on %d, lower than the trees on %d.\n", count, lower, near, belowTrees)
}

// measure returns the means over the splits.
func (t table) measure(scratch string, kept *bench.Cache[[]scores]) (mean scores) {
	heading, rows := t.read()
	var files []string // each split's training rows, then its held-out rows
	for seed := *firstSeed; seed < *firstSeed+*splits; seed++ {
		stem := filepath.Join(scratch, fmt.Sprint(t.name, "-", seed))
		t.writeSplit(stem+".train", stem+".test", heading, rows, seed)
		files = append(files, stem+".train", stem+".test")
	}
	peers := kept.Get(fmt.Sprintf("%s; %d splits from seed %d", t.name, *splits, *firstSeed), func() []scores { return t.peers(files, len(heading)) })
	for i, s := range peers {
		s.Ours = t.ours(files[2*i], files[2*i+1], filepath.Join(scratch, "model"))
		for sum, one := range map[*score]score{&mean.Ours: s.Ours, &mean.Linear: s.Linear, &mean.MLP: s.MLP, &mean.Trees: s.Trees} {
			sum.Loss, sum.Seconds = sum.Loss+one.Loss/float64(*splits), sum.Seconds+one.Seconds/float64(*splits)
		}
	}
	return mean
}

// ours times the whole of train, from reading the file to saving the model.
func (t table) ours(train, test, model string) score {
	var result struct {
		Task string
		Loss float64
	}
	var seconds float64
	for _, args := range [][]string{append([]string{"train", train, "--holdout", "0", "--out", model}, t.flags...), {"predict", model, test}} {
		cmd := exec.Command(*command, append(args, "--json")...)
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
func (t table) peers(files []string, heading int) []scores {
	args := []any{t.task, t.separator, heading, t.label}
	for _, file := range files {
		args = append(args, file)
	}
	script := python.Script{Interpreter: *interpreter, Source: peerSource, Needs: "scikit-learn"}
	return bench.Must(python.Run[[]scores](context.Background(), script, args...))
}
