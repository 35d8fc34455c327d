package race

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Heats are the outcome of a contest.
type Heats[T catalyst.Float] []Heat[T]

// A Spread is a figure of the run with the median training loss, and its range over the seeds.
type Spread struct{ Value, Min, Max float64 }

// A Standing is one optimizer's line in the table.
type Standing struct {
	Rate    float64
	Trials  Trials
	Run     Run // the one with the median loss
	Seeds   int
	Loss    Spread
	HeldOut *Spread // nil without held-out rows

	// SecondsToTarget is +Inf if the run never got there.
	SecondsToTarget float64
}

// A Table compares heats.
type Table struct {
	// Target is the run whose final loss the others race to: the best of the
	// solvers in Gorgonia's own loop, or without one the middle optimizer.
	Target    Run
	Standings []Standing
}

// Runs returns every run, optimizer after optimizer.
func (heats Heats[T]) Runs() (runs []Run) {
	for _, h := range heats {
		runs = append(runs, h.Runs...)
	}
	return runs
}

// Table describes heats, of which there is at least one.
func (heats Heats[T]) Table() Table {
	var all, inLoop []Run
	for _, h := range heats {
		median := h.Runs[Median(h.Runs)]
		if all = append(all, median); h.Entrant.solver != nil {
			inLoop = append(inLoop, median)
		}
	}
	table := Table{Target: all[Median(all)]}
	if len(inLoop) > 0 {
		table.Target = slices.MinFunc(inLoop, ByLoss)
	}
	for i, h := range heats {
		s := Standing{
			Rate: h.Entrant.Rate, Trials: h.Trials, Run: all[i], Seeds: len(h.Runs),
			Loss: spread(all[i], h.Runs, Loss), SecondsToTarget: all[i].SecondsTo(table.Target.Last().Loss),
		}
		if all[i].Last().HeldOut != nil {
			s.HeldOut = new(spread(all[i], h.Runs, HeldOutLoss))
		}
		table.Standings = append(table.Standings, s)
	}
	return table
}

func spread(median Run, runs []Run, m Measure) Spread {
	s := Spread{m.of(median.Last()), math.Inf(1), math.Inf(-1)}
	for _, run := range runs {
		s.Min, s.Max = min(s.Min, m.of(run.Last())), max(s.Max, m.of(run.Last()))
	}
	return s
}
