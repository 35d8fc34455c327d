package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/study"
	"github.com/fourwd-catalyst/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/internal/race"
)

// reproduceReport is the result of reproduce.
type reproduceReport struct {
	Experiments []experimentReport `json:"experiments"`
}

type experimentReport struct {
	Name  string         `json:"name"`
	Title string         `json:"title"`
	Runs  []reproduceRow `json:"runs"`
	Files []string       `json:"files"`

	table [][]string
}

// reproduceRow has what the paper's claims are about.
type reproduceRow struct {
	Rows  int    `json:"rows"`
	Curve string `json:"curve"`
	Seed  uint64 `json:"seed"`
	runEnd
	Rises        int `json:"rises"`        // iterations that raised the loss
	Extrapolated int `json:"extrapolated"` // iterations that the extrapolated step won

	// The curve's best rate and loss after so many passes as the paper counts them, or null.
	PaperOptimizer *string  `json:"paper_optimizer"`
	PaperPasses    *int     `json:"paper_passes"`
	PaperLoss      *float64 `json:"paper_loss"`
}

func newReproduceRow(result study.Result, outcome study.Outcome, run race.Run) reproduceRow {
	row := reproduceRow{Rows: result.Rows, Curve: outcome.Label, Seed: run.Seed, runEnd: endOf(run)}
	for i, p := range run.Points[1:] {
		if p.Loss > run.Points[i].Loss {
			row.Rises++
		}
		if p.Extrapolated {
			row.Extrapolated++
		}
	}
	if result.PaperPasses > 0 {
		counted := outcome.Counted[slices.IndexFunc(outcome.Runs, func(r race.Run) bool { return r.Seed == run.Seed })]
		row.PaperOptimizer, row.PaperPasses, row.PaperLoss = &counted.Optimizer, &result.PaperPasses, new(counted.Last().Loss)
	}
	return row
}

// add reports on an experiment, and writes its figure and each size's curves.
func (r *reproduceReport) add(e study.Experiment, results []study.Result, folder string) error {
	report, base := experimentReport{Name: e.Name, Title: e.Title}, filepath.Join(folder, e.Name)
	for _, extension := range chart.Extensions {
		report.Files = append(report.Files, base+extension)
	}
	for _, result := range results {
		var runs []race.Run
		for _, outcome := range result.Outcomes {
			var rows []reproduceRow
			for _, run := range outcome.Runs {
				rows = append(rows, newReproduceRow(result, outcome, run))
			}
			runs, report.Runs = append(runs, outcome.Runs...), append(report.Runs, rows...)
			report.table = append(report.table, tableRow(rows, outcome.Runs))
		}
		path := fmt.Sprintf("%s-%d.csv", base, result.Rows)
		if err := race.SaveCSV(path, runs); err != nil {
			return err
		}
		report.Files = append(report.Files, path)
	}
	r.Experiments = append(r.Experiments, report)
	return e.Figure(results).Save(base)
}

var reproduceHeading = []string{
	"n", "optimizer", "loss, by seed", "as the paper counts", "gradient", "passes", "seconds", "iterations", "rises", "extrapolated",
}

// tableRow gives each seed's losses, and the rest for the run with the median loss.
func tableRow(rows []reproduceRow, runs []race.Run) []string {
	middle := race.Median(runs)
	median, losses, counted := rows[middle], []string{}, []string{"-"}
	if median.PaperPasses != nil {
		counted[0] = fmt.Sprintf("at %d:", *median.PaperPasses)
	}
	for _, row := range rows {
		if losses = append(losses, fmt.Sprintf("%#.4g", row.Loss)); row.PaperLoss != nil {
			counted = append(counted, fmt.Sprintf("%#.4g", *row.PaperLoss))
		}
	}
	return slices.Concat(
		[]string{fmt.Sprint(median.Rows), median.Optimizer, strings.Join(losses, " "), strings.Join(counted, " ")}, runs[middle].Last().Effort(),
		[]string{fmt.Sprint(median.Iterations), fmt.Sprint(median.Rises), fmt.Sprint(median.Extrapolated)})
}

// notes name the runs whose losses are only those of the start.
func (r reproduceReport) notes() (notes []string) {
	for _, e := range r.Experiments {
		for _, row := range e.Runs {
			if row.Iterations == 0 {
				notes = append(notes, fmt.Sprintf("%s, n = %d, seed %d: %s ended (%s) before its first iteration did, so its loss is the start's",
					e.Name, row.Rows, row.Seed, row.Optimizer, row.Status))
			}
		}
	}
	return notes
}

func (a *app) printReproduceReport(r reproduceReport) (err error) {
	if a.notes(r.notes()); a.json {
		return a.printJSON(r)
	}
	for _, e := range r.Experiments {
		fmt.Fprintln(a.stdout, e.Title)
		err = errors.Join(err, race.WriteRows(a.stdout, append([][]string{reproduceHeading}, e.table...)))
		fmt.Fprintf(a.stdout, "files: %s\n\n", strings.Join(e.Files, ", "))
	}
	fmt.Fprintln(a.stdout, "The paper counts an epoch as one pass, and an iteration of 4WD-Catalyst as two.\n"+
		"The optimizer's rate, and the columns from the gradient on, are those of the run with the median loss.")
	return err
}
