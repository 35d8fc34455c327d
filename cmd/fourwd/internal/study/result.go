package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// Result is every curve's outcome on one case.
type Result struct {
	Case
	Outcomes []Outcome

	// PaperPasses is where the runs are compared by both counts, or 0 if they are not.
	PaperPasses int
}

// Outcome is a curve's best run from each seed.
type Outcome struct {
	Curve
	Runs []race.Run

	// Counted has the runs as far as PaperPasses by the paper's count, and Metered as far
	// as that many by the count of all that ran. Each is at the rate that is best there.
	Counted, Metered []race.Run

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
		result.countBothWays(cmp.Or(r[0].PaperPasses, mostPaperPasses))
		results = append(results, result)
	}
	return results, nil
}

// try runs each of a curve's entrants.
func (e Experiment) try(c Case, curve Curve, do func(Job) (race.Run, error)) (runs []race.Run, err error) {
	if e.PaperPasses > 0 {
		c.Budget = Budget{math.Inf(1), e.PaperPasses / curve.paperPasses()}
	} else if curve.Catalyst {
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
