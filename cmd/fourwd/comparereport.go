package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/report"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
	"github.com/fourwd-catalyst/fourwd/internal/study/race"
	"github.com/fourwd-catalyst/fourwd/models"
)

// compareReport is the result of compare.
type compareReport struct {
	Data       string       `json:"data"`
	Rows       int          `json:"rows"`
	Features   int          `json:"features"`
	TargetLoss float64      `json:"target_loss"`
	Optimizers []compareRow `json:"optimizers"`
	Files      []string     `json:"files"`

	table race.Table
}

// runEnd is where a run ended.
type runEnd struct {
	Optimizer  string  `json:"optimizer"`
	Loss       float64 `json:"loss"`
	GradNorm   float64 `json:"grad_norm"`
	Passes     float64 `json:"passes"`
	Seconds    float64 `json:"seconds"`
	Iterations int     `json:"iterations"`
	Status     string  `json:"status"`
}

func endOf(run race.Run) runEnd {
	last := run.Last()
	return runEnd{run.Optimizer, last.Loss, last.GradNorm, last.Passes, last.Seconds, last.Iteration, run.Status}
}

// compareRow describes an optimizer by its run with the median loss. A figure
// that does not apply is null.
type compareRow struct {
	runEnd
	Rate            *float64    `json:"rate"`
	Tuning          race.Trials `json:"tuning"`
	Seeds           int         `json:"seeds"`
	LossMin         float64     `json:"loss_min"`
	LossMax         float64     `json:"loss_max"`
	SecondsToTarget *float64    `json:"seconds_to_target"`
	HoldoutLoss     *float64    `json:"holdout_loss"`
	HoldoutLossMin  *float64    `json:"holdout_loss_min"`
	HoldoutLossMax  *float64    `json:"holdout_loss_max"`
	HoldoutAccuracy *float64    `json:"holdout_accuracy"`
	HoldoutRMSE     *float64    `json:"holdout_rmse"`
}

func newCompareReport[T catalyst.Float](p *problem.Problem[T], heats race.Heats[T]) (compareReport, error) {
	table := heats.Table()
	r := compareReport{Data: p.Name, Rows: p.Train.Rows + p.Holdout.Rows, Features: p.Spec.Inputs, TargetLoss: table.Target.Last().Loss, table: table}
	net, err := models.NewNetwork[T](p.Spec, 0)
	if err != nil {
		return r, err
	}
	for i, s := range table.Standings {
		copy(net.Weights(), heats[i].Ends[race.Median(heats[i].Runs)])
		quality, err := p.Assess(net, p.Holdout)
		if err != nil {
			return r, err
		}
		row := compareRow{
			runEnd: endOf(s.Run), Tuning: s.Trials, Seeds: s.Seeds, LossMin: s.Loss.Min, LossMax: s.Loss.Max,
			SecondsToTarget: score.IfFinite(s.SecondsToTarget), HoldoutAccuracy: quality.Accuracy, HoldoutRMSE: quality.RMSE,
		}
		if s.Rate > 0 {
			row.Rate = &s.Rate
		}
		if held := s.HeldOut; held != nil {
			row.HoldoutLoss, row.HoldoutLossMin, row.HoldoutLossMax = score.IfFinite(held.Value), score.IfFinite(held.Min), score.IfFinite(held.Max)
		}
		r.Optimizers = append(r.Optimizers, row)
	}
	return r, nil
}

func (a *app) printCompareReport(r compareReport, fields []report.Field) error {
	if a.notes(r.table.Notes("--passes")); a.json {
		return a.printJSON(r)
	}
	held := race.Column{"held out"}
	for _, row := range r.Optimizers {
		switch {
		case row.HoldoutAccuracy != nil:
			held = append(held, fmt.Sprintf("%.2f%%", 100**row.HoldoutAccuracy))
		case row.HoldoutRMSE != nil:
			held = append(held, fmt.Sprintf("RMSE %.4g", *row.HoldoutRMSE))
		default:
			held = append(held, "-")
		}
	}
	fields = append(fields, report.Field{Name: "target", Value: r.table.DescribeTarget()})
	if r.Files != nil {
		fields = append(fields, report.Field{Name: "files", Value: strings.Join(r.Files, ", ")})
	}
	err := report.PrintFields(a.stdout, fields)
	fmt.Fprintln(a.stdout)
	return errors.Join(err, r.table.Write(a.stdout, held))
}
