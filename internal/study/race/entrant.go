// Package race runs optimizers on one problem from the same start, tunes their
// rates, and records, tabulates and draws their curves.
package race

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Entrant is an optimizer with its settings.
type Entrant struct {
	// Family is its name without the rate.
	Family string

	// Rate is the learning rate, or 0 if it has none.
	Rate float64

	// Batch is the rows in a step, where the user may choose it; 0 is the graph's own batch.
	Batch int

	// Epochs replaces the S of the paper's schedule.
	Epochs func(k int) float64

	// Tunable says that it has a rate, and that its name gave none.
	Tunable bool

	schedule        catalyst.Schedule
	scheme          catalyst.Scheme
	method          catalyst.Method
	cosine, singleL bool
	solver          NewSolver // nil on our own engine
}

// NewSolver makes a solver for Gorgonia's usual training loop.
type NewSolver = func(rate float64) gorgonia.Solver

func (e Entrant) isBatched() bool {
	return e.Rate > 0 || e.solver != nil || e.method == catalyst.Prodigy
}

// Name returns the family with any rate, as [Roster.Parse] reads it.
func (e Entrant) Name() string {
	if e.Rate == 0 {
		return e.Family
	}
	return fmt.Sprintf("%s:%g", e.Family, e.Rate)
}

// Configure returns settings with the entrant's choices made.
func Configure[T catalyst.Float](e Entrant, settings catalyst.Settings[T]) catalyst.Settings[T] {
	settings.Schedule, settings.Scheme, settings.Method = e.schedule, e.scheme, e.method
	settings.Rate, settings.CosineDecay, settings.BatchSize = e.Rate, e.cosine, e.Batch
	settings.ExtrapolationEpochs, settings.SingleLipschitz = e.Epochs, e.singleL
	return settings
}
