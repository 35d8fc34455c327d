package race

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/store/atomicfile"
	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
)

const baseName = "compare"

// Files returns the paths that [Save] writes.
func Files(folder string) (paths []string) {
	for _, extension := range append([]string{".csv"}, chart.Extensions...) {
		paths = append(paths, filepath.Join(folder, baseName+extension))
	}
	return paths
}

// Save writes a contest's curves and their figure to a folder that exists.
func Save(folder, title string, runs []Run) error {
	return errors.Join(SaveCSV(Files(folder)[0], runs), figure(title, runs).Save(filepath.Join(folder, baseName)))
}

func figure(title string, runs []Run) chart.Figure {
	f, measures := chart.Figure{Title: title}, []Measure{Loss, GradNorm}
	if slices.ContainsFunc(runs, func(r Run) bool { return r.Seed != runs[0].Seed }) {
		f.Title += "; the median and the range over the seeds"
	}
	if hasHeldOut(runs) {
		measures = slices.Insert(measures, 1, HeldOutLoss)
	}
	for _, y := range measures {
		f.Panels = append(f.Panels, []chart.Panel{Panel("", runs, Passes, y), Panel("", runs, Seconds, y)})
	}
	return f
}

func hasHeldOut(runs []Run) bool { return len(runs) > 0 && runs[0].Last().HeldOut != nil }

// SaveCSV is [WriteCSV] to a file.
func SaveCSV(path string, runs []Run) error {
	return atomicfile.Write(path, func(w io.Writer) error { return WriteCSV(w, runs) })
}

// WriteCSV writes a line for each point of each run.
func WriteCSV(w io.Writer, runs []Run) error {
	header, measures := []string{"optimizer", "seed", "iteration", "passes", "seconds", "loss", "grad_norm"}, []Measure{Passes, Seconds, Loss, GradNorm}
	if hasHeldOut(runs) {
		header, measures = append(header, "holdout_loss"), append(measures, HeldOutLoss)
	}
	lines := [][]string{header}
	for _, r := range runs {
		for _, p := range r.Points {
			line := []string{r.Optimizer, fmt.Sprint(r.Seed), fmt.Sprint(p.Iteration)}
			for _, m := range measures {
				line = append(line, fmt.Sprintf("%.10g", m.of(p)))
			}
			lines = append(lines, line)
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}
