// Command rivals compares the default schedule with Adam with cosine decay, SOAP, Muon,
// Schedule-Free AdamW and Prodigy, each tuned, by passes and by seconds. docs/comparing.md
// has the method and the results.
//
//	FOURWD_DATA=folder go run ./benchmarks/rivals -keep runs.json
//	FOURWD_DATA=folder go run ./benchmarks/rivals -only survey -problems 100 -passes 10,100
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

func main() {
	runtime.GOMAXPROCS(1)
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	s, flags := scale{budgets: []float64{3, 10, 30}}, flag.NewFlagSet("rivals", flag.ExitOnError)
	only := flags.String("only", "covtype,covtype-100k,mnist,survey", "the problems")
	flags.IntVar(&s.surveyProblems, "problems", 50, "how many of the survey's base family, from the seed 1001 on")
	flags.IntVar(&s.seeds, "seeds", 3, "the starts on each problem outside the survey")
	flags.Func("passes", "the `budgets` (default 3,10,30)", s.setBudgets)
	keep := flags.String("keep", "", "file that keeps the rivals' runs, so that a rerun only runs the default")
	if err := flags.Parse(args); err != nil {
		return err
	}
	switch {
	case flags.NArg() > 0:
		return fmt.Errorf("%q is not a flag; write lists with commas and no spaces", flags.Arg(0))
	case s.seeds < 1 || s.surveyProblems < 1:
		return errors.New("-seeds and -problems must be at least 1")
	}
	known, err := openLedger(*keep)
	if err != nil {
		return err
	}
	var named, surveyed []outcome
	for c, err := range s.courses(strings.Split(*only, ",")) {
		if err != nil {
			return err
		}
		o, err := c.measure(ctx, known)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if c.accuracy != nil {
			named = append(named, o)
		} else {
			surveyed = append(surveyed, o)
		}
	}
	reportNamed(out, named)
	reportSurvey(out, surveyed)
	return nil
}

func (s *scale) setBudgets(list string) error {
	s.budgets = nil
	for text := range strings.SplitSeq(list, ",") {
		budget, err := strconv.ParseFloat(text, 64)
		if err != nil || !slices.Contains(ladder, budget) {
			return fmt.Errorf("choose from %v", ladder)
		}
		s.budgets = append(s.budgets, budget)
	}
	slices.Sort(s.budgets)
	return nil
}
