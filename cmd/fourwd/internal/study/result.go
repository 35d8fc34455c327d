package study

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/internal/race"
)

// mostPaperPasses is 50 iterations of 4WD-Catalyst, the one length of a run that the paper states.
const mostPaperPasses = 100

// Result is every curve's outcome on one case.
type Result struct {
	Case
	Outcomes []Outcome

	// PaperPasses is where the runs are compared by the paper's count, or 0 if they are not.
	PaperPasses int
}

// Outcome is a curve's best run from each seed.
type Outcome struct {
	Curve
	Runs []race.Run

	// Counted has the same runs with their passes as the paper counts them, as far as PaperPasses.
	Counted []race.Run

	tried [][]race.Run // for each seed, at every rate
}

// Repetition is an experiment from one seed after another. The seeds differ in their rows too.
type Repetition []Experiment

// Jobs returns the number of runs.
func (r Repetition) Jobs() (count int) {
	for _, curve := range r[0].Curves {
		count += len(curve.Entrants) * len(r[0].Cases) * len(r)
	}
	return count
}

// Run does every job, case after case.
func (r Repetition) Run(do func(Job) (race.Run, error)) ([]Result, error) {
	var results []Result
	for c := range r[0].Cases {
		result := Result{Case: r[0].Cases[c]}
		for _, curve := range r[0].Curves {
			result.Outcomes = append(result.Outcomes, Outcome{Curve: curve})
		}
		for _, e := range r {
			for i := range result.Outcomes {
				outcome := &result.Outcomes[i]
				tried, err := e.try(e.Cases[c], outcome.Curve, do)
				if err != nil {
					return nil, err
				}
				outcome.Runs, outcome.tried = append(outcome.Runs, slices.MinFunc(tried, race.ByLoss)), append(outcome.tried, tried)
			}
		}
		result.countAsThePaperDoes()
		results = append(results, result)
	}
	return results, nil
}

// try runs each of a curve's entrants.
func (e Experiment) try(c Case, curve Curve, do func(Job) (race.Run, error)) (runs []race.Run, err error) {
	if curve.Catalyst {
		c.Passes = cmp.Or(c.CatalystPasses, c.Passes)
	}
	for _, entrant := range curve.Entrants {
		run, err := do(Job{c, entrant, e.Seed})
		if err != nil {
			return nil, fmt.Errorf("%s, n = %d, %s: %w", e.Name, c.Rows, entrant.Name(), err)
		}
		runs = append(runs, run)
	}
	return runs, nil
}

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

// Figure has a column for each size, with the loss by either count and the gradient norm. A
// case that is limited by iterations gets the loss alone, against passes and against iterations.
func (e Experiment) Figure(results []Result) chart.Figure {
	figure := chart.Figure{Title: e.Title, Panels: make([][]chart.Panel, 3)}
	for _, r := range results {
		var runs, counted []race.Run
		for _, o := range r.Outcomes {
			runs, counted = append(runs, o.labelled(o.Runs)...), append(counted, o.labelled(o.Counted)...)
		}
		title := fmt.Sprintf("n = %d", r.Rows)
		loss := race.Panel(title, runs, race.Passes, race.Loss)
		if r.Iterations > 0 {
			figure.Panels = [][]chart.Panel{{loss, race.Panel(title, runs, race.Iterations, race.Loss)}}
			break
		}
		byPaper := race.Panel("", counted, race.Passes, race.Loss)
		byPaper.X.Label = "passes as the paper counts them"
		for i, panel := range []chart.Panel{loss, byPaper, race.Panel("", runs, race.Passes, race.GradNorm)} {
			figure.Panels[i] = append(figure.Panels[i], panel)
		}
	}
	return figure
}

func (c Curve) labelled(runs []race.Run) []race.Run {
	runs = slices.Clone(runs)
	for i := range runs {
		runs[i].Optimizer = c.Label
	}
	return runs
}
