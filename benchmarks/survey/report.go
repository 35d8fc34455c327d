package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

// A ratio up to level is as good as the rival's, and one over bad is a failure.
const level, bad = 1.05, 1.5

// report prints one family's results; cases[i] are those at budgets[i].
func report(out io.Writer, budgets []budget, cases [][]comparison, worst int) {
	bench.Heading(out, 1, "Passes", "Within 5% of tuned Adam, or better", "Over 1.5×", "Over 5% behind Adam at 0.001",
		"Worst ratio", "Geometric mean", "Median held-out ratio", "Above the start", "Errors")
	for i, b := range budgets {
		fmt.Fprintf(out, "| %v | %s |\n", b, summarize(cases[i]))
	}
	if cases[0][0].spec.Kind != "" {
		printKinds(out, budgets, cases)
	}
	for i, b := range budgets {
		if listed := worstCases(cases[i], worst); len(listed) > 0 {
			fmt.Fprintf(out, "\nWorst at %v:\n", b)
			for _, c := range listed {
				fmt.Fprintln(out, "-", c)
			}
		}
	}
	fmt.Fprintln(out)
}

func summarize(cases []comparison) string {
	ratios := bench.Each(cases, comparison.ratio)
	count := func(is func(comparison) bool) int { return len(filter(cases, is)) }
	return fmt.Sprintf("%d | %d | %d | %.3g | %.3f | %.3f | %d | %d",
		count(func(c comparison) bool { return c.ratio() <= level }),
		count(func(c comparison) bool { return c.ratio() > bad }),
		count(func(c comparison) bool { return c.ratioTo(stock) > level }),
		slices.Max(ratios), stat.GeometricMean(ratios, nil), suite.Median(bench.Each(cases, comparison.heldOutRatio)),
		count(comparison.rose), count(func(c comparison) bool { return c.err != nil }))
}

func printKinds(out io.Writer, budgets []budget, cases [][]comparison) {
	fmt.Fprintln(out)
	bench.Heading(out, 1, append([]string{"Geometric mean (and cases over 1.5×)"}, bench.Each(budgets, budget.String)...)...)
	for _, kind := range problem.Kinds {
		isKind := func(c comparison) bool { return c.spec.Kind == kind }
		if !slices.ContainsFunc(cases[0], isKind) {
			continue
		}
		fmt.Fprintf(out, "| %s |", kind)
		for _, all := range cases {
			some := filter(all, isKind)
			failures := filter(some, func(c comparison) bool { return c.ratio() > bad })
			fmt.Fprintf(out, " %.3g (%d) |", stat.GeometricMean(bench.Each(some, comparison.ratio), nil), len(failures))
		}
		fmt.Fprintln(out)
	}
}

// worstCases returns the n highest ratios, and every other run that rose or ended in an error.
func worstCases(cases []comparison, n int) (listed []comparison) {
	sorted := slices.SortedStableFunc(slices.Values(cases), func(a, b comparison) int { return cmp.Compare(b.ratio(), a.ratio()) })
	for rank, c := range sorted {
		if rank < n || c.rose() || c.err != nil {
			listed = append(listed, c)
		}
	}
	return listed
}

func filter(cases []comparison, keep func(comparison) bool) []comparison {
	return slices.DeleteFunc(slices.Clone(cases), func(c comparison) bool { return !keep(c) })
}
