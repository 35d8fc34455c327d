package race

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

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

// DescribeTarget names the target for people.
func (t Table) DescribeTarget() string {
	return fmt.Sprintf("a loss of %#.4g, where %s ends", t.Target.Last().Loss, t.Target.Optimizer)
}

// A Column is a heading, and then a cell for each standing.
type Column []string

// Write writes the table for people, with more columns before the last, and then the rates that were tried.
func (t Table) Write(w io.Writer, more ...Column) error {
	var rows [][]string
	var tuning strings.Builder
	for i, s := range t.Standings {
		last, reached := s.Run.Last(), "never"
		if !math.IsInf(s.SecondsToTarget, 1) {
			reached = fmt.Sprintf("%.3g s", s.SecondsToTarget)
		}
		heading, row := []string{"optimizer", "loss", "over the seeds"}, append([]string{s.Run.Optimizer}, s.Loss.cells()...)
		if s.HeldOut != nil {
			heading, row = append(heading, "held-out loss", "over the seeds"), append(row, s.HeldOut.cells()...)
		}
		heading, row = append(heading, "gradient", "passes", "seconds", "to target"), append(append(row, last.Effort()...), reached)
		for _, column := range more {
			heading, row = append(heading, column[0]), append(row, column[1+i])
		}
		if i == 0 {
			rows = append(rows, append(heading, "status"))
		}
		rows = append(rows, append(row, s.Run.Status))
		if s.Trials != nil {
			fmt.Fprintf(&tuning, "%s: %v\n", s.family(), s.Trials)
		}
	}
	_, err := io.WriteString(w, "Each row is the run with the median loss.\n")
	if err = cmp.Or(err, WriteRows(w, rows)); err == nil && tuning.Len() > 0 {
		_, err = io.WriteString(w, "\nThe rates tried, with the first seed's loss:\n"+tuning.String())
	}
	return err
}

func (s Spread) cells() []string {
	return []string{fmt.Sprintf("%#.4g", s.Value), fmt.Sprintf("%#.4g to %#.4g", s.Min, s.Max)}
}

func (s Standing) family() string {
	family, _, _ := strings.Cut(s.Run.Optimizer, ":")
	return family
}

func (t Trials) String() string {
	cells := make([]string, len(t))
	for i, trial := range t {
		cells[i] = fmt.Sprintf("%g (%#.3g)", trial.Rate, trial.Loss)
	}
	return strings.Join(cells, ", ")
}

// Notes say where the table should not be taken at its word. budget names what sets the passes.
func (t Table) Notes(budget string) (notes []string) {
	for _, s := range t.Standings {
		if s.Run.Last().Iteration == 0 && s.Run.Status == catalyst.BudgetSpent.String() {
			notes = append(notes, fmt.Sprintf("%s finished no iteration within its passes, so its row shows the start; raise %s", s.Run.Optimizer, budget))
		} else if s.Trials.AtEdge() {
			notes = append(notes, fmt.Sprintf("the best rate of %s is still at an edge of the %d that were tried", s.family(), len(s.Trials)))
		}
	}
	return notes
}

// WriteRows aligns rows of cells.
func WriteRows(w io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}
