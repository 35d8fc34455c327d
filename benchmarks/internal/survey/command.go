// Package survey compares the default schedule with tuned Adam on problems drawn
// at random, and lists the cases where it does worst.
//
//	go run ./benchmarks survey -sets 1 -seeds 1-300 -budgets 3,10 -keep adam.json
//	go run ./benchmarks survey -sets 1 -family wide -seeds 17 -budgets 30 -trace
//
// Tune on the seeds 1-300. Those from 1001 on are published, and nothing may be tuned on them.
//
// Under a budget such as 100stop both optimizers stop early, and the held-out loss chooses Adam's
// rate and gives the ratio. Under 100judge we add WithHoldout and drop our budget, and under
// 100hold we do so and lose sight of the held-out rows, which Adam keeps.
package survey

import (
	"context"
	"flag"
	"io"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
)

// Command runs the survey.
var Command = bench.Command{Name: "survey", About: "loss by passes on random problems, against tuned Adam", Setup: setup}

func setup(flags *flag.FlagSet) func(io.Writer) {
	var s survey
	var sets int
	family := flags.String("family", "base", "base, or wide, which adds wide inputs, deep nets, autoencoders, heavy tails, rare classes, penalties, dropout and float64")
	seedList := flags.String("seeds", "1001-1100", "`seeds` and ranges of them, such as 4,17,30-40; tune on 1-300")
	bench.Count(flags, &sets, "sets", 3, "the `number` of sets of seeds, each 1,000 above the last")
	budgetList := flags.String("budgets", "1,3,10,30,100,100stop,100judge,100hold", "`budgets` in passes; with \"stop\", both stop early and the held-out loss counts")
	worst := flags.Int("worst", 3, "how many of the worst cases to list for each budget")
	bench.Count(flags, &s.jobs, "jobs", runtime.GOMAXPROCS(0), "the `number` of problems to run at once, each on one worker")
	trace := flags.Bool("trace", false, "print the outer iterations, and each Adam's result; for one problem")
	keep := flags.String("keep", "", "a `file` that keeps Adam's results, so that a rerun only runs fourwd")
	return func(out io.Writer) {
		specs := draw(problem.Family(*family), parseSeeds(*seedList), sets)
		s.library, s.adams, s.budgets = problem.NewLibrary(), bench.OpenCache[adamLosses](*keep), parseBudgets(*budgetList)
		if *trace {
			if s.trace = out; len(specs) > 1 {
				bench.Failf("-trace is for one problem; give one seed in -seeds, and -sets 1")
			}
		}
		report(out, bench.Must(s.run(context.Background(), specs)), sets, *worst)
	}
}

// draw returns the problems of those seeds, set after set.
func draw(family problem.Family, seeds []uint64, sets int) (specs []problem.Spec) {
	for set := range uint64(sets) {
		for _, seed := range seeds {
			specs = append(specs, bench.Must(problem.Draw(family, seed+set*bench.SetStride)))
		}
	}
	return specs
}

func parseSeeds(list string) (seeds []uint64) {
	const seedBits = 20
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.ParseUint(from, 10, seedBits)
		last, lastErr := strconv.ParseUint(to, 10, seedBits)
		if firstErr != nil || lastErr != nil || last < first {
			bench.Failf("-seeds: %q is neither a seed up to a million nor a range such as 1-300", item)
		}
		for seed := first; seed <= last; seed++ {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

func parseBudgets(list string) (budgets []budget) {
	for item := range strings.SplitSeq(list, ",") {
		number := strings.TrimRightFunc(item, unicode.IsLetter)
		b, known := map[string]budget{
			"": {}, "stop": {stopEarly: true}, "judge": {stopEarly: true, holdout: true}, "hold": {stopEarly: true, holdout: true, blind: true},
		}[item[len(number):]]
		passes, err := strconv.Atoi(number)
		if b.passes = passes; err != nil || passes < 1 || !known {
			bench.Failf("-budgets: %q is not a whole number of passes, such as 30 or 100stop", item)
		}
		budgets = append(budgets, b)
	}
	return budgets
}
