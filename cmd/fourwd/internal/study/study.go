// Package study describes the paper's experiments, and runs them so that they
// can be taken up again after a stop.
package study

import (
	"context"
	"hash/crc32"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/rawbytes"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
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
		sum = crc32.Update(sum, crc32.IEEETable, rawbytes.Bytes(values))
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
	Catalyst bool // it is 4WD-Catalyst, and no baseline
}

// Family returns its optimizer's name without a rate.
func (c Curve) Family() string { return c.Entrants[0].Family }

// Case is a problem with the budget for each run on it.
type Case struct {
	Problem
	Budget

	// CatalystPasses, if set, replaces Passes for 4WD-Catalyst. It is for
	// cases where one iteration would outlast the budget.
	CatalystPasses float64
}

// Experiment is one figure: every curve on every case.
type Experiment struct {
	Name, Title string
	Cases       []Case
	Curves      []Curve
	Seed        uint64

	// PaperPasses, if set, replaces the cases' passes with so many as the paper counts them. It is even.
	PaperPasses int
}

// Only returns the experiment with just the curves of those families, such as "adam".
func (e Experiment) Only(families []string) Experiment {
	e.Curves = slices.DeleteFunc(slices.Clone(e.Curves), func(c Curve) bool { return !slices.Contains(families, c.Family()) })
	return e
}

// Job is one run of an experiment.
type Job struct {
	Case
	Entrant race.Entrant
	Seed    uint64
}
