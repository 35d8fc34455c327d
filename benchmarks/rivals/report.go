package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/race"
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

func times(ratio float64) string {
	if math.IsInf(ratio, 1) {
		return "never"
	}
	return fmt.Sprintf("%.2f×", ratio)
}

func reportNamed(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	table := func(title string, ratio measurement, ours func(finish) string, theirs func(f finish, ratio float64) string) {
		printHeading(out, title, "Problem, passes", append([]string{"fourwd"}, race.Rivals()...))
		for _, o := range outcomes {
			for _, budget := range o.budgets {
				cells := []string{fmt.Sprintf("%s, %g", o.name, budget), ours(o.at(budget))}
				for _, family := range race.Rivals() {
					f := o.hardest(family, budget, ratio)
					cells = append(cells, theirs(f, ratio(o, f)))
				}
				bench.Row(out, cells...)
			}
		}
		fmt.Fprintln(out)
	}
	quality := func(f finish) string { return fmt.Sprintf("%#.3g, %.1f%%", f.Loss, 100*f.Accuracy) }
	seconds := func(f finish) string { return fmt.Sprintf("%.3g s", f.Seconds) }
	table("Training loss and held-out accuracy; in bold where the default's loss is higher.", byPasses, quality,
		func(f finish, ratio float64) string { return boldIf(ratio > 1, quality(f)) })
	table("Seconds, and the default's seconds to that rival's loss as a multiple; in bold where it is slower.", bySeconds, seconds,
		func(f finish, ratio float64) string { return boldIf(ratio > 1, seconds(f)+", "+times(ratio)) })
	table("The rates and batches of the first table.", byPasses, func(finish) string { return "none" },
		func(f finish, _ float64) string { return fmt.Sprintf("%g, %d", cmp.Or(f.Rate, 1), f.Batch) })
}

func reportSurvey(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	budgets := outcomes[0].budgets
	table := func(title string, ratio measurement, summarize func(ratios []float64) string) {
		columns := bench.Each(budgets, func(budget float64) string { return fmt.Sprintf("%g passes", budget) })
		printHeading(out, fmt.Sprintf("Of %d problems: %s", len(outcomes), title), "Against", columns)
		for _, family := range append(race.Rivals(), "") {
			cells := []string{cmp.Or(family, "the best of them on each problem")}
			for _, budget := range budgets {
				ratios := bench.Each(outcomes, func(o outcome) float64 { return ratio(o, o.hardest(family, budget, ratio)) })
				cells = append(cells, summarize(ratios))
			}
			bench.Row(out, cells...)
		}
		fmt.Fprintln(out)
	}
	table("those within 5% of the rival's loss or better, those over 1.5 times it, and the geometric mean ratio.", byPasses, func(ratios []float64) string {
		return fmt.Sprintf("%d, %d, %.2f", upTo(ratios, level), len(ratios)-upTo(ratios, bad), stat.GeometricMean(ratios, nil))
	})
	table("those where the default reaches the rival's loss sooner, and the median ratio of their seconds.", bySeconds, func(ratios []float64) string {
		return fmt.Sprintf("%d, %s", upTo(ratios, 1), times(suite.Median(ratios)))
	})
	for _, budget := range budgets {
		ratio := func(o outcome) float64 { return byPasses(o, o.hardest("", budget, byPasses)) }
		worst := slices.MaxFunc(outcomes, func(a, b outcome) int { return cmp.Compare(ratio(a), ratio(b)) })
		rival := worst.hardest("", budget, byPasses)
		fmt.Fprintf(out, "- Worst at %g passes: %.3g against %s's %.3g, on %s\n", budget, worst.at(budget).Loss, rival.Name(), rival.Loss, worst.name)
	}
}

// upTo counts the ratios that are at most limit.
func upTo(ratios []float64, limit float64) int {
	return len(slices.DeleteFunc(slices.Clone(ratios), func(ratio float64) bool { return !(ratio <= limit) }))
}
