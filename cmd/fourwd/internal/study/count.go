package study

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/race"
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

// countAsThePaperDoes cuts the runs to the longest count that all their budgets allowed, and
// chooses each rate again for that length. No rate here decays, so a cut run is a shorter run.
func (r *Result) countAsThePaperDoes() {
	if r.Iterations > 0 {
		return
	}
	r.PaperPasses = mostPaperPasses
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
			cut := make([]race.Run, len(tried))
			for j, run := range tried {
				cut[j] = o.recount(run, r.PaperPasses)
			}
			o.Counted = append(o.Counted, slices.MinFunc(cut, race.ByLoss))
		}
	}
}

func (c Curve) recount(run race.Run, most int) race.Run {
	points := run.Points
	run.Points = nil
	for _, p := range points {
		if p.Passes = float64(p.Iteration * c.paperPasses()); p.Passes <= float64(most) {
			run.Points = append(run.Points, p)
		}
	}
	return run
}
