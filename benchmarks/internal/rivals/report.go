package rivals

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

func reportNamed(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	quality := func(f finish) string { return fmt.Sprintf("%#.3g, %.1f%%", f.Loss, 100*f.Accuracy) }
	bench.Heading(out, 1, append([]string{"Training loss, held-out accuracy", "fourwd"}, race.Rivals()...)...)
	for _, o := range outcomes {
		for _, budget := range o.budgets {
			cells := []string{fmt.Sprintf("%s, %g passes", o.name, budget), quality(o.at(budget))}
			for _, family := range race.Rivals() {
				f := o.hardest(family, budget)
				if cells = append(cells, quality(f)); o.ratio(f) > 1 {
					cells[len(cells)-1] = "**" + quality(f) + "**"
				}
			}
			bench.Row(out, cells...)
		}
	}
	fmt.Fprintln(out)
}

func reportSurvey(out io.Writer, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	budgets := outcomes[0].budgets
	first := fmt.Sprintf("Of %d problems: within 5%% or better, over 1.5×, mean ratio", len(outcomes))
	bench.Heading(out, 1, append([]string{first}, bench.Each(budgets, func(budget float64) string { return fmt.Sprintf("%g passes", budget) })...)...)
	var ratios []float64 // in the end, those of the last cell
	for _, family := range append(race.Rivals(), "") {
		cells := []string{cmp.Or(family, "the best on each")}
		for _, budget := range budgets {
			ratios = bench.Each(outcomes, func(o outcome) float64 { return o.ratio(o.hardest(family, budget)) })
			cells = append(cells, fmt.Sprintf("%d, %d, %.2f", bench.AtMost(ratios, bench.Level), len(ratios)-bench.AtMost(ratios, bench.Bad), stat.GeometricMean(ratios, nil)))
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
	bench.Claim(out, "After %g passes, the training loss is within 5%% of the best of five tuned rivals, SOAP and Muon among them, or lower, on %d of %d unseen problems.",
		budgets[len(budgets)-1], bench.AtMost(ratios, bench.Level), len(ratios))
}
