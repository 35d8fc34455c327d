package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/race"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
)

// compareReport is the result of compare.
type compareReport struct {
	Data       string       `json:"data"`
	Rows       int          `json:"rows"`
	Features   int          `json:"features"`
	TargetLoss float64      `json:"target_loss"`
	Optimizers []compareRow `json:"optimizers"`
	Files      []string     `json:"files"`

	targetOf string // the optimizer that set the target
}

// runEnd is where a run ended.
type runEnd struct {
	Optimizer string  `json:"optimizer"`
	Loss      float64 `json:"loss"`
	GradNorm  float64 `json:"grad_norm"`
	Passes    float64 `json:"passes"`
	Seconds   float64 `json:"seconds"`
	Status    string  `json:"status"`
}

func endOf(run race.Run) runEnd {
	last := run.Last()
	return runEnd{run.Optimizer, last.Loss, last.GradNorm, last.Passes, last.Seconds, run.Status}
}

// effort returns a table's cells for the gradient norm, the passes and the seconds.
func (e runEnd) effort() []string {
	return []string{fmt.Sprintf("%.2g", e.GradNorm), fmt.Sprint(math.Round(e.Passes)), fmt.Sprintf("%.3g", e.Seconds)}
}

// compareRow describes an optimizer by its run with the median loss. A figure
// that does not apply is null.
type compareRow struct {
	runEnd
	Seeds           int      `json:"seeds"`
	LossMin         float64  `json:"loss_min"`
	LossMax         float64  `json:"loss_max"`
	SecondsToTarget *float64 `json:"seconds_to_target"`
	HoldoutAccuracy *float64 `json:"holdout_accuracy"`
	HoldoutRMSE     *float64 `json:"holdout_rmse"`
}

func (h heat) median() race.Run { return h.runs[race.Median(h.runs)] }

// target returns the run whose loss the others race to: the best of Gorgonia's
// own Adams, or without one the middle optimizer.
func target(heats []heat) race.Run {
	var all, builtin []race.Run
	for _, h := range heats {
		if all = append(all, h.median()); h.entrant.Family == race.BuiltinAdam {
			builtin = append(builtin, h.median())
		}
	}
	if len(builtin) > 0 {
		return slices.MinFunc(builtin, race.ByLoss)
	}
	return all[race.Median(all)]
}

func newCompareReport[T catalyst.Float](p *problem.Problem[T], heats []heat) compareReport {
	goal := endOf(target(heats))
	result := compareReport{
		Data: p.Name, Rows: p.Train.Rows + p.Holdout.Rows, Features: p.Spec.Inputs, TargetLoss: goal.Loss, targetOf: goal.Optimizer,
	}
	for _, h := range heats {
		run, held := h.median(), h.qualities[race.Median(h.runs)]
		result.Optimizers = append(result.Optimizers, compareRow{
			runEnd: endOf(run), Seeds: len(h.runs),
			LossMin: endOf(slices.MinFunc(h.runs, race.ByLoss)).Loss, LossMax: endOf(slices.MaxFunc(h.runs, race.ByLoss)).Loss,
			SecondsToTarget: score.IfFinite(run.SecondsTo(goal.Loss)), HoldoutAccuracy: held.Accuracy, HoldoutRMSE: held.RMSE,
		})
	}
	return result
}

func (a *app) printCompareReport(r compareReport, fields []report.Field) error {
	if a.json {
		return a.printJSON(r)
	}
	table := [][]string{{"optimizer", "loss", "over the seeds", "gradient", "passes", "seconds", "to target", "held out", "status"}}
	for _, row := range r.Optimizers {
		reached, held := "never", "-"
		if row.SecondsToTarget != nil {
			reached = fmt.Sprintf("%.3g s", *row.SecondsToTarget)
		}
		if row.HoldoutAccuracy != nil {
			held = fmt.Sprintf("%.2f%%", 100**row.HoldoutAccuracy)
		} else if row.HoldoutRMSE != nil {
			held = fmt.Sprintf("RMSE %.4g", *row.HoldoutRMSE)
		}
		table = append(table, slices.Concat(
			[]string{row.Optimizer, fmt.Sprintf("%#.4g", row.Loss), fmt.Sprintf("%#.4g to %#.4g", row.LossMin, row.LossMax)},
			row.effort(), []string{reached, held, row.Status}))
	}
	fields = append(fields, report.Fieldf("target", "a loss of %#.4g, where %s ends", r.TargetLoss, r.targetOf))
	if r.Files != nil {
		fields = append(fields, report.Field{Name: "files", Value: strings.Join(r.Files, ", ")})
	}
	err := report.PrintFields(a.stdout, fields)
	fmt.Fprintln(a.stdout, "\nEach row is the run with the median loss.")
	return errors.Join(err, printTable(a.stdout, table))
}
