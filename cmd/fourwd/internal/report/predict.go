package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/predictor"
)

// Predictions is the result of predict. Labels are never altered in its JSON.
type Predictions struct {
	Rows     int                `json:"rows"`
	Loss     *float64           `json:"loss"`
	Accuracy *float64           `json:"accuracy"`
	AUC      *float64           `json:"auc"`
	Recall   map[string]float64 `json:"recall"`
	RMSE     *float64           `json:"rmse"`
	R2       *float64           `json:"r2"`

	Classes       []string    `json:"classes,omitempty"`
	Labels        []string    `json:"labels,omitempty"`
	Probabilities [][]float64 `json:"probabilities,omitempty"`
	Values        []float64   `json:"values,omitempty"`

	// Sheet is the predictions as CSV, and Notes say what was filled in or not scored.
	Sheet Sheet    `json:"-"`
	Notes []string `json:"-"`

	quality score.Quality
}

// NewPredictions applies a model to a set, and scores it on any labels.
func NewPredictions(model *predictor.Model, set *dataset.Set[float64]) (r Predictions, err error) {
	var predictions []predictor.Prediction
	if set.Sparse != nil {
		predictions, err = model.PredictSparse(set.Sparse)
	} else {
		predictions, err = model.Predict(set.X)
	}
	if err != nil {
		return r, err
	}
	labels := set.Labels
	if model.Target.Classes == nil {
		labels = problem.WithoutUnits(set)
	}
	r = Predictions{Rows: set.Rows, Classes: model.Target.Classes, Sheet: Sheet{model.Target.Classes, predictions, labels}}
	if model.Encoder != nil {
		if r.Notes, err = problem.EncodingNotes(set, model.Encoder); err != nil {
			return r, err
		}
	}
	rows := score.Rows{Estimates: make([][]float64, len(predictions))}
	for i, p := range predictions {
		if r.Classes == nil {
			r.Values, rows.Estimates[i] = append(r.Values, p.Value), []float64{p.Value}
			continue
		}
		r.Labels, r.Probabilities = append(r.Labels, p.Label), append(r.Probabilities, p.Probabilities)
		for _, probability := range p.Probabilities {
			rows.Estimates[i] = append(rows.Estimates[i], math.Log(probability))
		}
	}
	if rows.Truths, err = problem.Truths(model.Target, labels, set.Layout.ExactLabels); err != nil {
		return r, err
	}
	if i := slices.Index(rows.Truths, -1); i >= 0 && r.Classes != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("the model does not know labels such as %q, and their rows count as wrong", set.Labels[i]))
	}
	if missing := problem.LabelsOf(set).Counts[""]; missing > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%d of the rows have no label, and are not scored", missing))
	}
	q := score.Measure(model.Target, rows)
	r.quality, r.Loss, r.Accuracy, r.AUC, r.Recall, r.RMSE, r.R2 = q, q.Loss, q.Accuracy, q.AUC, q.Recall, q.RMSE, q.R2
	return r, nil
}

// Fields is the summary for people.
func (r Predictions) Fields() []Field {
	fields := append([]Field{{"rows", fmt.Sprint(r.Rows)}}, qualityFields("", r.quality, score.Quality{})...)
	if r.Sheet.actual == nil {
		fields = append(fields, Field{"labels", "none found, so the predictions are not scored"})
	}
	return fields
}
