package race

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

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
