// Tables scores "fourwd train" against scikit-learn's defaults on the same
// splits of every labelled table in the folder FOURWD_DATA. Each side has one
// thread, and times are of the processor.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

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

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	folder := os.Getenv("FOURWD_DATA")
	if folder == "" {
		return errors.New("set FOURWD_DATA to the folder of the tables")
	}
	scratch, err := os.MkdirTemp("", "tables")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if *command == "" {
		*command = filepath.Join(scratch, "fourwd")
		if out, err := exec.Command("go", "build", "-o", *command, "github.com/fourwd-catalyst/fourwd/cmd/fourwd").CombinedOutput(); err != nil {
			return fmt.Errorf("building the command: %w\n%s", err, out)
		}
	}
	fmt.Println("| Table | fourwd | Linear | MLP | Over the better | Boosted trees | fourwd, s | MLP, s |\n|---|--:|--:|--:|--:|--:|--:|--:|")
	var count, lower, near, belowTrees int
	for _, t := range tables {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), t.name) {
			continue
		}
		s, err := t.measure(folder, scratch)
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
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
	return nil
}

// measure returns the means over the splits.
func (t table) measure(folder, scratch string) (mean scores, err error) {
	heading, rows, err := t.read(folder)
	if err != nil {
		return mean, err
	}
	var files []string // each split's training rows, then its held-out rows
	for seed := *firstSeed; seed < *firstSeed+*splits; seed++ {
		stem := filepath.Join(scratch, fmt.Sprint(t.name, "-", seed))
		if err := t.writeSplit(stem+".train", stem+".test", heading, rows, seed); err != nil {
			return mean, err
		}
		files = append(files, stem+".train", stem+".test")
	}
	peers, err := t.peers(files, len(heading))
	if err != nil {
		return mean, err
	}
	for i, s := range peers {
		if s.Ours, err = t.ours(files[2*i], files[2*i+1], filepath.Join(scratch, "model")); err != nil {
			return mean, err
		}
		for sum, one := range map[*score]score{&mean.Ours: s.Ours, &mean.Linear: s.Linear, &mean.MLP: s.MLP, &mean.Trees: s.Trees} {
			sum.Loss, sum.Seconds = sum.Loss+one.Loss/float64(*splits), sum.Seconds+one.Seconds/float64(*splits)
		}
	}
	return mean, nil
}

// ours times the whole of train, from reading the file to saving the model.
func (t table) ours(train, test, model string) (score, error) {
	var result struct {
		Task string
		Loss float64
	}
	var seconds float64
	for _, args := range [][]string{append([]string{"train", train, "--holdout", "0", "--out", model}, t.flags...), {"predict", model, test}} {
		cmd := exec.Command(*command, append(args, "--json")...)
		var complaint strings.Builder
		cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), &complaint
		out, err := cmd.Output()
		if err != nil {
			return score{}, fmt.Errorf("%s: %w\n%s", cmd, err, &complaint)
		}
		if err := json.Unmarshal(out, &result); err != nil {
			return score{}, err
		}
		if args[0] == "train" {
			seconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
		}
	}
	if result.Task != string(t.task) {
		return score{}, fmt.Errorf("fourwd took the task for %s, not %s", result.Task, t.task)
	}
	return score{result.Loss, seconds}, nil
}

// peers returns scikit-learn's scores on each split.
func (t table) peers(files []string, heading int) (s []scores, err error) {
	kept := filepath.Join(*cache, fmt.Sprintf("%s-%d-%d.json", t.name, *firstSeed, *splits))
	if text, err := os.ReadFile(kept); *cache != "" && !errors.Is(err, fs.ErrNotExist) {
		return s, errors.Join(err, json.Unmarshal(text, &s))
	}
	args := []any{t.task, t.separator, heading, t.label}
	for _, file := range files {
		args = append(args, file)
	}
	script := python.Script{Interpreter: *interpreter, Source: peerSource, Needs: "scikit-learn"}
	if s, err = python.Run[[]scores](context.Background(), script, args...); err != nil || *cache == "" {
		return s, err
	}
	text, _ := json.Marshal(s) // it was decoded from JSON
	return s, os.WriteFile(kept, text, 0o600)
}
