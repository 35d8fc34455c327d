package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// trainReport is the result of train. A figure that does not apply is null.
type trainReport struct {
	Data        string      `json:"data"`
	Task        models.Task `json:"task"`
	Rows        int         `json:"rows"`
	HoldoutRows int         `json:"holdout_rows"`
	Features    int         `json:"features"`
	Loss        float64     `json:"loss"`
	GradNorm    *float64    `json:"grad_norm"`
	Passes      float64     `json:"passes"`
	Seconds     float64     `json:"seconds"`
	Status      string      `json:"status"`
	Evaluator   string      `json:"evaluator"`

	TrainAccuracy   *float64 `json:"train_accuracy"`
	HoldoutAccuracy *float64 `json:"holdout_accuracy"`
	TrainRMSE       *float64 `json:"train_rmse"`
	HoldoutRMSE     *float64 `json:"holdout_rmse"`
	TrainR2         *float64 `json:"train_r2"`
	HoldoutR2       *float64 `json:"holdout_r2"`

	Model string `json:"model,omitempty"`
}

func newTrainReport[T catalyst.Float](p *problem[T], net *models.Network[T], result optimizer.Result) (trainReport, error) {
	train, trainErr := p.assess(net, p.train)
	holdout, holdoutErr := p.assess(net, p.holdout)
	return trainReport{
		Data: p.name, Task: p.spec.Task,
		Rows: p.train.Rows + p.holdout.Rows, HoldoutRows: p.holdout.Rows, Features: p.spec.Inputs,
		Loss: result.Loss, GradNorm: ifFinite(result.GradNorm), Passes: result.Passes, Seconds: result.Seconds,
		Status: result.Status.String(), Evaluator: result.Evaluator,
		TrainAccuracy: train.accuracy, TrainRMSE: train.rmse, TrainR2: train.r2,
		HoldoutAccuracy: holdout.accuracy, HoldoutRMSE: holdout.rmse, HoldoutR2: holdout.r2,
	}, errors.Join(trainErr, holdoutErr)
}

// overfits is whether the held-out score is far below the training score.
func (r trainReport) overfits() bool {
	const gap = 0.1
	train, holdout := cmp.Or(r.TrainAccuracy, r.TrainR2), cmp.Or(r.HoldoutAccuracy, r.HoldoutR2)
	return train != nil && holdout != nil && *train-*holdout > gap
}

func (a *app) printTrainReport(r trainReport, problem []field) error {
	if a.json {
		return a.printJSON(r)
	}
	loss := fmt.Sprintf("%.6g", r.Loss)
	if r.GradNorm != nil {
		loss += fmt.Sprintf(", gradient norm %.3g", *r.GradNorm)
	}
	model := r.Model
	if model == "" {
		model = "not saved; --out names a file for it"
	}
	return printFields(a.stdout, slices.Concat(
		problem,
		[]field{{"status", fmt.Sprintf("%s after %.0f passes, %.2f s", r.Status, r.Passes, r.Seconds)}, {"loss", loss}},
		quality{r.TrainAccuracy, r.TrainRMSE, r.TrainR2}.fields("train "),
		quality{r.HoldoutAccuracy, r.HoldoutRMSE, r.HoldoutR2}.fields("holdout "),
		[]field{{"model", model}},
	))
}
