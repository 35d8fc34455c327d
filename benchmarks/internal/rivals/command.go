// Package rivals compares the default schedule with Adam with cosine decay, SOAP, Muon,
// Schedule-Free AdamW and Prodigy, each tuned, by passes. docs/results.md has the method.
package rivals

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

// Command runs the comparison.
var Command = bench.Command{Name: "rivals", About: "loss by passes, against five tuned rivals", OneThread: true, Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	s := scale{budgets: []float64{3, 10, 30}}
	only := flags.String("only", "covtype,survey", "the `problems`, of covtype, covtype-100k and survey")
	bench.Count(flags, &s.surveyProblems, "problems", 15, "the `number` of the survey's problems, from the seed 1001 on")
	bench.Count(flags, &s.seeds, "seeds", 3, "the `number` of starts on each problem outside the survey")
	flags.Func("passes", "the `budgets` (default 3,10,30)", s.setBudgets)
	keep := flags.String("keep", "", "a `file` that keeps the rivals' runs, so that a rerun only runs the default")
	return func(out io.Writer) {
		s.run(context.Background(), strings.Split(*only, ","), bench.OpenCache[score](*keep), out)
	}
}

func (s scale) run(ctx context.Context, names []string, known ledger, out io.Writer) {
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
