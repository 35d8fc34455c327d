package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// A ratio up to level is as good as the rival's, and one over bad is a failure.
const level, bad = 1.05, 1.5

func printHeading(out io.Writer, title, first string, columns []string) {
	fmt.Fprintf(out, "%s\n\n", title)
	bench.Heading(out, 1, append([]string{first}, columns...)...)
}

func boldIf(lost bool, text string) string {
	if lost {
		return "**" + text + "**"
	}
	return text
}

func reportNamed(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	table := func(title string, ours func(finish) string, theirs func(f finish, ratio float64) string) {
		printHeading(out, title, "Problem, passes", append([]string{"fourwd"}, race.Rivals()...))
		for _, o := range outcomes {
			for _, budget := range o.budgets {
				cells := []string{fmt.Sprintf("%s, %g", o.name, budget), ours(o.at(budget))}
				for _, family := range race.Rivals() {
					f := o.hardest(family, budget)
					cells = append(cells, theirs(f, o.ratio(f)))
				}
				bench.Row(out, cells...)
			}
		}
		fmt.Fprintln(out)
	}
	quality := func(f finish) string { return fmt.Sprintf("%#.3g, %.1f%%", f.Loss, 100*f.Accuracy) }
	table("Training loss and held-out accuracy; in bold where the default's loss is higher.", quality,
		func(f finish, ratio float64) string { return boldIf(ratio > 1, quality(f)) })
	table("The rates and batches of the first table.", func(finish) string { return "none" },
		func(f finish, _ float64) string { return fmt.Sprintf("%g, %d", cmp.Or(f.Rate, 1), f.Batch) })
}

func reportSurvey(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	budgets := outcomes[0].budgets
	const title = "Of %d problems: those within 5%% of the rival's loss or better, those over 1.5 times it, and the geometric mean ratio."
	printHeading(out, fmt.Sprintf(title, len(outcomes)), "Against", bench.Each(budgets, func(budget float64) string { return fmt.Sprintf("%g passes", budget) }))
	for _, family := range append(race.Rivals(), "") {
		cells := []string{cmp.Or(family, "the best of them on each problem")}
		for _, budget := range budgets {
			ratios := bench.Each(outcomes, func(o outcome) float64 { return o.ratio(o.hardest(family, budget)) })
			cells = append(cells, fmt.Sprintf("%d, %d, %.2f", upTo(ratios, level), len(ratios)-upTo(ratios, bad), stat.GeometricMean(ratios, nil)))
		}
		bench.Row(out, cells...)
	}
	fmt.Fprintln(out)
	for _, budget := range budgets {
		ratio := func(o outcome) float64 { return o.ratio(o.hardest("", budget)) }
		worst := slices.MaxFunc(outcomes, func(a, b outcome) int { return cmp.Compare(ratio(a), ratio(b)) })
		rival := worst.hardest("", budget)
		fmt.Fprintf(out, "- Worst at %g passes: %.3g against %s's %.3g, on %s\n", budget, worst.at(budget).Loss, rival.Name(), rival.Loss, worst.name)
	}
}

// upTo counts the ratios that are at most limit.
func upTo(ratios []float64, limit float64) int {
	return len(slices.DeleteFunc(slices.Clone(ratios), func(ratio float64) bool { return !(ratio <= limit) }))
}
