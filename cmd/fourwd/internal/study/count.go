package study

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// mostPaperPasses is 50 iterations of 4WD-Catalyst, the one length of a run that the paper states.
const mostPaperPasses = 100

// paperPasses returns what the paper charges for an iteration: one pass for each subproblem
// or epoch. That leaves out SVRG's snapshot and second gradient, and Auto-adapt's failed trials.
func (c Curve) paperPasses() int {
	if c.Catalyst {
		return 2
	}
	return 1
}

// countBothWays cuts the runs to the longest count, up to most, that all their budgets allowed,
// and chooses each rate again for that length. No rate here decays, so a cut run is a shorter run.
func (r *Result) countBothWays(most int) {
	if r.Iterations > 0 {
		return
	}
	r.PaperPasses = most
	for _, o := range r.Outcomes {
		for _, run := range slices.Concat(o.tried...) {
			if whole := max(run.Last().Iteration-1, 0); run.Status == catalyst.BudgetSpent.String() { // the last may be cut short
				r.PaperPasses = min(r.PaperPasses, whole*o.paperPasses()/2*2)
			}
		}
	}
	for i := range r.Outcomes {
		o := &r.Outcomes[i]
		for _, tried := range o.tried {
			o.Counted = append(o.Counted, bestWithin(r.PaperPasses, tried, func(p race.Point) float64 { return float64(p.Iteration * o.paperPasses()) }))
			o.Metered = append(o.Metered, bestWithin(r.PaperPasses, tried, func(p race.Point) float64 { return p.Passes }))
		}
	}
}

// bestWithin recounts the runs' passes, cuts them at most, and returns the one that then ends lowest.
func bestWithin(most int, runs []race.Run, passes func(race.Point) float64) race.Run {
	cut := slices.Clone(runs)
	for i, run := range runs {
		cut[i].Points = nil
		for j, p := range run.Points {
			if p.Passes = passes(p); j == 0 || math.Round(p.Passes) <= float64(most) {
				cut[i].Points = append(cut[i].Points, p)
			}
		}
	}
	return slices.MinFunc(cut, race.ByLoss)
}
