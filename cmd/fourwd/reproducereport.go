package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/study"
	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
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

	// The curve at equal passes, or null in the study of S.
	Equal *equalPasses `json:"equal_passes"`
}

// equalPasses is a curve after so many passes by either count, at the rate that is best there.
type equalPasses struct {
	Passes         int     `json:"passes"`
	Optimizer      string  `json:"optimizer"`
	Loss           float64 `json:"loss"`
	PaperOptimizer string  `json:"paper_optimizer"`
	PaperLoss      float64 `json:"paper_loss"`
}

func newReproduceRow(result study.Result, outcome study.Outcome, seed int) reproduceRow {
	run := outcome.Runs[seed]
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
		metered, counted := outcome.Metered[seed], outcome.Counted[seed]
		row.Equal = &equalPasses{result.PaperPasses, metered.Optimizer, metered.Last().Loss, counted.Optimizer, counted.Last().Loss}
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
			for seed := range outcome.Runs {
				rows = append(rows, newReproduceRow(result, outcome, seed))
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
	"n", "optimizer", "final loss, by seed", "at equal passes", "as the paper counts",
	"gradient", "passes", "seconds", "iterations", "rises", "extrapolated",
}

// tableRow gives each seed's losses, and the rest for the run with the median loss.
func tableRow(rows []reproduceRow, runs []race.Run) []string {
	middle := race.Median(runs)
	median := rows[middle]
	bySeed := func(loss func(reproduceRow) float64) string {
		cells := make([]string, len(rows))
		for i, row := range rows {
			cells[i] = fmt.Sprintf("%#.4g", loss(row))
		}
		return strings.Join(cells, " ")
	}
	final, metered, counted := bySeed(func(r reproduceRow) float64 { return r.Loss }), "-", "-"
	if median.Equal != nil {
		at := fmt.Sprintf("at %d: ", median.Equal.Passes)
		metered = at + bySeed(func(r reproduceRow) float64 { return r.Equal.Loss })
		counted = at + bySeed(func(r reproduceRow) float64 { return r.Equal.PaperLoss })
	}
	return slices.Concat([]string{fmt.Sprint(median.Rows), median.Optimizer, final, metered, counted}, runs[middle].Last().Effort(),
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
