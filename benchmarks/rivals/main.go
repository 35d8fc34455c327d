// Command rivals compares the default schedule with Adam with cosine decay, SOAP, Muon,
// Schedule-Free AdamW and Prodigy, each tuned, by passes. docs/comparing.md
// has the method and the results.
//
//	FOURWD_DATA=folder go run ./benchmarks/rivals -keep runs.json
//	FOURWD_DATA=folder go run ./benchmarks/rivals -only survey -problems 100 -passes 10,100
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

func main() {
	runtime.GOMAXPROCS(1)
	s := scale{budgets: []float64{3, 10, 30}}
	only := flag.String("only", "covtype,covtype-100k,survey", "the problems")
	flag.IntVar(&s.surveyProblems, "problems", 50, "how many of the survey's base family, from the seed 1001 on")
	flag.IntVar(&s.seeds, "seeds", 3, "the starts on each problem outside the survey")
	flag.Func("passes", "the `budgets` (default 3,10,30)", s.setBudgets)
	keep := flag.String("keep", "", "file that keeps the rivals' runs, so that a rerun only runs the default")
	bench.Main(func() {
		s.run(context.Background(), strings.Split(*only, ","), bench.OpenCache[suite.Outcome](*keep), os.Stdout)
	})
}

func (s scale) run(ctx context.Context, names []string, known ledger, out io.Writer) {
	switch {
	case flag.NArg() > 0:
		bench.Failf("%q is not a flag; write lists with commas and no spaces", flag.Arg(0))
	case s.seeds < 1 || s.surveyProblems < 1:
		bench.Failf("-seeds and -problems must be at least 1")
	}
	var named, surveyed []outcome
	for c := range s.courses(names) {
		var o outcome
		if err := bench.Try(func() { o = c.measure(ctx, known) }); err != nil {
			bench.Failf("%s: %w", c.name, err)
		}
		if c.accuracy != nil {
			named = append(named, o)
		} else {
			surveyed = append(surveyed, o)
		}
	}
	reportNamed(out, named)
	reportSurvey(out, surveyed)
}

func (s *scale) setBudgets(list string) error {
	s.budgets = nil
	for text := range strings.SplitSeq(list, ",") {
		budget, err := strconv.ParseFloat(text, 64)
		if err != nil || !(budget > 0) || math.IsInf(budget, 1) {
			return fmt.Errorf("%q is not a number above zero", text)
		}
		s.budgets = append(s.budgets, budget)
	}
	slices.Sort(s.budgets)
	return nil
}
