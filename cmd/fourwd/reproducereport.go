package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/chart"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/study"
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
}

// reproduceRow has what the paper's claims are about.
type reproduceRow struct {
	Rows int `json:"rows"`
	runEnd
	Iterations   int `json:"iterations"`
	Rises        int `json:"rises"`        // iterations that raised the loss
	Extrapolated int `json:"extrapolated"` // iterations that the extrapolated step won
}

func newReproduceRow(outcome study.Outcome) reproduceRow {
	run := outcome.Run
	row := reproduceRow{Rows: outcome.Case.Rows, runEnd: endOf(run), Iterations: run.Last().Iteration}
	for i, p := range run.Points[1:] {
		if p.Loss > run.Points[i].Loss {
			row.Rises++
		}
		if p.Extrapolated {
			row.Extrapolated++
		}
	}
	return row
}

// add reports on an experiment, and writes its figure and each size's curves.
func (r *reproduceReport) add(e study.Experiment, outcomes []study.Outcome, folder string) error {
	report, base := experimentReport{Name: e.Name, Title: e.Title}, filepath.Join(folder, e.Name)
	for _, extension := range chart.Extensions {
		report.Files = append(report.Files, base+extension)
	}
	for ofCase := range slices.Chunk(outcomes, len(e.Curves)) {
		var runs []race.Run
		for _, outcome := range ofCase {
			runs, report.Runs = append(runs, outcome.Run), append(report.Runs, newReproduceRow(outcome))
		}
		path := fmt.Sprintf("%s-%d.csv", base, ofCase[0].Case.Rows)
		if err := saveCurves(path, runs); err != nil {
			return err
		}
		report.Files = append(report.Files, path)
	}
	r.Experiments = append(r.Experiments, report)
	return e.Figure(outcomes).Save(base)
}

func (a *app) printReproduceReport(r reproduceReport) (err error) {
	if a.json {
		return a.printJSON(r)
	}
	for _, e := range r.Experiments {
		table := [][]string{{"n", "optimizer", "loss", "gradient", "passes", "seconds", "iterations", "rises", "extrapolated"}}
		for _, row := range e.Runs {
			table = append(table, slices.Concat(
				[]string{fmt.Sprint(row.Rows), row.Optimizer, fmt.Sprintf("%#.5g", row.Loss)}, row.effort(),
				[]string{fmt.Sprint(row.Iterations), fmt.Sprint(row.Rises), fmt.Sprint(row.Extrapolated)}))
		}
		fmt.Fprintln(a.stdout, e.Title)
		err = errors.Join(err, printTable(a.stdout, table))
		fmt.Fprintf(a.stdout, "files: %s\n\n", strings.Join(e.Files, ", "))
	}
	return err
}
