// Package study describes the paper's experiments, and runs them so that they
// can be taken up again after a stop.
package study

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"unsafe"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
)

// Settings are those of every run here, which is in single precision.
type Settings = catalyst.Settings[float32]

// Problem is a model with its data.
type Problem struct {
	// Kind and Checksum, which is of the data, tell problems apart.
	Kind     string
	Checksum uint32
	Rows     int

	// Fit trains a new model, which starts from the settings' seed.
	Fit func(context.Context, Settings) (catalyst.Result, error)
}

func checksum(parts ...[]float32) (sum uint32) {
	for _, values := range parts {
		sum = crc32.Update(sum, crc32.IEEETable, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values)))
	}
	return sum
}

// Budget ends a run at the first of its limits. Iterations may be 0 for none.
type Budget struct {
	Passes     float64
	Iterations int
}

// Curve is a line in a figure: the best of some entrants, which differ in their rates.
type Curve struct {
	Label    string
	Entrants []race.Entrant
}

// Case is a problem with the budget for each run on it.
type Case struct {
	Problem
	Budget

	// CatalystPasses, if set, replaces Passes for the first curve, which is
	// 4WD-Catalyst's. It is for cases where one iteration would outlast the budget.
	CatalystPasses float64
}

// Experiment is one figure: every curve on every case.
type Experiment struct {
	Name, Title string
	Cases       []Case
	Curves      []Curve
}

// Job is one run of an experiment.
type Job struct {
	Case
	Entrant race.Entrant
}

// Outcome is the best run of a curve on a case.
type Outcome struct {
	Case  Case
	Label string
	Run   race.Run
}

// Jobs returns the number of runs in the experiment.
func (e Experiment) Jobs() (count int) {
	for _, curve := range e.Curves {
		count += len(curve.Entrants) * len(e.Cases)
	}
	return count
}

// Run does every job, and returns each curve's outcome, case after case.
func (e Experiment) Run(do func(Job) (race.Run, error)) ([]Outcome, error) {
	var outcomes []Outcome
	for _, c := range e.Cases {
		for i, curve := range e.Curves {
			var runs []race.Run
			for _, entrant := range curve.Entrants {
				job := Job{c, entrant}
				if i == 0 {
					job.Passes = cmp.Or(c.CatalystPasses, c.Passes)
				}
				run, err := do(job)
				if err != nil {
					return nil, fmt.Errorf("%s, n = %d, %s: %w", e.Name, c.Rows, entrant.Name(), err)
				}
				runs = append(runs, run)
			}
			outcomes = append(outcomes, Outcome{c, curve.Label, slices.MinFunc(runs, race.ByLoss)})
		}
	}
	return outcomes, nil
}

// Figure lays the outcomes out as the paper does: the loss above the gradient
// norm, and a column for each size. A case that is limited by iterations gets
// the loss alone, against passes and against iterations.
func (e Experiment) Figure(outcomes []Outcome) chart.Figure {
	var top, bottom []chart.Panel
	for ofCase := range slices.Chunk(outcomes, len(e.Curves)) {
		var runs []race.Run
		for _, outcome := range ofCase {
			outcome.Run.Optimizer = outcome.Label
			runs = append(runs, outcome.Run)
		}
		title := fmt.Sprintf("n = %d", ofCase[0].Case.Rows)
		top = append(top, race.Panel(title, runs, race.Passes, race.Loss))
		if ofCase[0].Case.Iterations > 0 {
			top = append(top, race.Panel(title, runs, race.Iterations, race.Loss))
		} else {
			bottom = append(bottom, race.Panel("", runs, race.Passes, race.GradNorm))
		}
	}
	if bottom == nil {
		return chart.Figure{Title: e.Title, Panels: [][]chart.Panel{top}}
	}
	return chart.Figure{Title: e.Title, Panels: [][]chart.Panel{top, bottom}}
}
