package survey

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

// report prints the results. cases[i] are those at one budget, set after set.
func report(out io.Writer, cases [][]comparison, sets, worst int) {
	bench.Heading(out, 1, "Passes", "Within 5% of tuned Adam, or better, by set", "Over 1.5×", "Over 5% behind Adam at 0.001",
		"Worst ratio", "Geometric mean", "Median held-out ratio")
	for _, at := range cases {
		fmt.Fprintf(out, "| %v | %s |\n", at[0].budget, summarize(at, sets))
	}
	if cases[0][0].spec.Kind != "" {
		printKinds(out, cases)
	}
	all := slices.Concat(cases...)
	fmt.Fprintf(out, "\nOf %d runs, %d ended with a worse score than their start, and %d in an error.\n", len(all),
		bench.Number(all, comparison.rose), bench.Number(all, func(c comparison) bool { return c.err != nil }))
	for _, at := range cases {
		if listed := worstCases(at, worst); len(listed) > 0 {
			fmt.Fprintf(out, "\nWorst at %v:\n", at[0].budget)
			for _, c := range listed {
				fmt.Fprintln(out, "-", c)
			}
		}
	}
	for _, at := range cases {
		switch b, near := at[0].budget, bench.Number(at, comparison.isLevel); {
		case b == budget{passes: 10}:
			bench.Claim(out, "After ten passes, the training loss is within 5%% of tuned Adam's, or lower, on %d of %d unseen problems.", near, len(at))
		case b.blind:
			bench.Claim(out, "With `WithHoldout`, the held-out loss is within 5%% or lower on %d of %d, though Adam is tuned and stopped on the very rows that score it.", near, len(at))
		}
	}
}

func (c comparison) isLevel() bool { return c.ratio() <= bench.Level }
func (c comparison) isBad() bool   { return c.ratio() > bench.Bad }

func summarize(cases []comparison, sets int) string {
	ratios := bench.Each(cases, comparison.ratio)
	near := bench.Each(slices.Collect(slices.Chunk(cases, len(cases)/sets)), func(set []comparison) int { return bench.Number(set, comparison.isLevel) })
	return fmt.Sprintf("%s | %d | %d | %.3g | %.3f | %.3f", bench.List("%d", near), bench.Number(cases, comparison.isBad),
		bench.Number(cases, func(c comparison) bool { return c.ratioTo(stock) > bench.Level }),
		slices.Max(ratios), stat.GeometricMean(ratios, nil), suite.Median(bench.Each(cases, comparison.heldOutRatio)))
}

func printKinds(out io.Writer, cases [][]comparison) {
	fmt.Fprintln(out)
	bench.Heading(out, 1, append([]string{"Geometric mean (and cases over 1.5×)"}, bench.Each(cases, func(at []comparison) string { return at[0].budget.String() })...)...)
	for _, kind := range problem.Kinds {
		isOther := func(c comparison) bool { return c.spec.Kind != kind }
		if bench.Number(cases[0], isOther) == len(cases[0]) {
			continue
		}
		fmt.Fprintf(out, "| %s |", kind)
		for _, all := range cases {
			some := slices.DeleteFunc(slices.Clone(all), isOther)
			fmt.Fprintf(out, " %.3g (%d) |", stat.GeometricMean(bench.Each(some, comparison.ratio), nil), bench.Number(some, comparison.isBad))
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
