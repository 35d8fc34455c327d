package study

import (
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/study/chart"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
)

// Figure has a column for each size, with the loss by either count and the gradient norm. A
// case that is limited by iterations gets the loss alone, against passes and against iterations.
func (e Experiment) Figure(results []Result) chart.Figure {
	figure := chart.Figure{Title: e.Title, Panels: make([][]chart.Panel, 3)}
	for _, r := range results {
		var runs, counted []race.Run
		for _, o := range r.Outcomes {
			runs, counted = append(runs, o.labelled(o.Runs)...), append(counted, o.labelled(o.Counted)...)
		}
		title := fmt.Sprintf("n = %d", r.Rows)
		loss := race.Panel(title, runs, race.Passes, race.Loss)
		if r.Iterations > 0 {
			figure.Panels = [][]chart.Panel{{loss, race.Panel(title, runs, race.Iterations, race.Loss)}}
			break
		}
		byPaper := race.Panel("", counted, race.Passes, race.Loss)
		byPaper.X.Label = "passes as the paper counts them"
		for i, panel := range []chart.Panel{loss, byPaper, race.Panel("", runs, race.Passes, race.GradNorm)} {
			figure.Panels[i] = append(figure.Panels[i], panel)
		}
	}
	return figure
}

func (c Curve) labelled(runs []race.Run) []race.Run {
	runs = slices.Clone(runs)
	for i := range runs {
		runs[i].Optimizer = c.Label
	}
	return runs
}
