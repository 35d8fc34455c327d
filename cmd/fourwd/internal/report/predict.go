package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/problem"
	"github.com/fourwd-catalyst/fourwd/cmd/fourwd/internal/score"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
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
	Values        estimates   `json:"values,omitempty"`

	// Unanswered lists the rows with no prediction, from 1. Carried has the cells of each column that --carry names.
	Unanswered []int               `json:"unanswered,omitempty"`
	Carried    map[string][]string `json:"carried,omitempty"`

	// Sheet is the predictions as CSV, and Notes say what was filled in or not scored.
	Sheet Sheet    `json:"-"`
	Notes []string `json:"-"`

	quality score.Quality
}

// estimates are numbers among which JSON has null for NaN.
type estimates []float64

func (e estimates) MarshalJSON() ([]byte, error) {
	values := make([]*float64, len(e))
	for i, v := range e {
		values[i] = score.IfFinite(v)
	}
	return json.Marshal(values)
}

// NewPredictions applies a model to a set, and scores it on any labels.
func NewPredictions(model *predictor.Model, set *dataset.Set[float64]) (r Predictions, err error) {
	predictions, err := predictEach(model, set)
	if err != nil {
		return r, err
	}
	labels := set.Labels
	if model.Target.Classes == nil {
		labels = problem.WithoutUnits(set)
	}
	r = Predictions{Rows: set.Rows, Classes: model.Target.Classes, Sheet: Sheet{model.Target.Classes, predictions, labels, set.Carried}}
	if model.Encoder != nil {
		if r.Notes, err = problem.EncodingNotes(set, model.Encoder); err != nil {
			return r, err
		}
	}
	rows := score.Rows{Estimates: make([][]float64, len(predictions)), Truths: problem.Truths(model.Target, labels, set.Layout.ExactLabels), Weights: set.Weights}
	r.noteLabels(labels, rows.Truths)
	for i, p := range predictions {
		if math.IsNaN(p.Value) {
			if r.Unanswered = append(r.Unanswered, i+1); labels != nil {
				rows.Truths[i] = math.NaN()
			}
		}
		if r.Classes == nil {
			r.Values, rows.Estimates[i] = append(r.Values, p.Value), []float64{p.Value}
			continue
		}
		r.Labels, r.Probabilities = append(r.Labels, p.Label), append(r.Probabilities, p.Probabilities)
		for _, probability := range p.Probabilities {
			rows.Estimates[i] = append(rows.Estimates[i], math.Log(probability))
		}
	}
	if n := len(r.Unanswered); n > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%d of the rows, from row %d on, cannot be read or have a value too large for the model, and get an empty prediction", n, r.Unanswered[0]))
	}
	r.carry(set.Carried)
	q := score.Measure(model.Target, rows)
	r.quality, r.Loss, r.Accuracy, r.AUC, r.Recall, r.RMSE, r.R2 = q, q.Loss, q.Accuracy, q.AUC, q.Recall, q.RMSE, q.R2
	return r, nil
}

// predictEach answers for every row. One that was not read, or that the model cannot take, has the Value NaN.
func predictEach(model *predictor.Model, set *dataset.Set[float64]) (predictions []predictor.Prediction, err error) {
	predict := func(from, to int) ([]predictor.Prediction, error) {
		return model.Predict(set.X[from*set.Features : to*set.Features])
	}
	if set.Sparse != nil {
		rows, err := cstensor.Rows[float64](set.Sparse)
		if err != nil {
			return nil, err
		}
		predict = func(from, to int) ([]predictor.Prediction, error) {
			return model.PredictSparse(cstensor.Of(rows.Slice(from, to)))
		}
	}
	none, answered := predictor.Prediction{Value: math.NaN()}, false
	var upTo func(to int) // halves the rows until those at fault stand alone
	upTo = func(to int) {
		from := len(predictions)
		if from == to {
			return
		}
		switch part, failure := predict(from, to); {
		case failure == nil:
			predictions, answered = append(predictions, part...), true
		case to == from+1:
			predictions, err = append(predictions, none), cmp.Or(err, failure)
		default:
			upTo((from + to) / 2)
			upTo(to)
		}
	}
	for _, unread := range set.Unread {
		upTo(unread)
		predictions = append(predictions, none)
	}
	if upTo(set.Rows); answered {
		err = nil
	}
	return predictions, err
}

// noteLabels says which labels do not count as they stand.
func (r *Predictions) noteLabels(labels []string, truths []float64) {
	var missing int
	var words []string
	for i, label := range labels {
		if label == "" {
			missing++
		} else if math.IsNaN(truths[i]) {
			words = append(words, label)
		}
	}
	if i := slices.Index(truths, -1); i >= 0 && r.Classes != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("the model does not know labels such as %q, and their rows count as wrong", labels[i]))
	}
	if missing > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%d of the rows have no label, and are not scored", missing))
	}
	if words != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("%d of the rows have a label that is no number, such as %q, and are not scored", len(words), words[0]))
	}
}

// carry turns records that start with the names into columns.
func (r *Predictions) carry(records [][]string) {
	if records == nil {
		return
	}
	r.Carried = map[string][]string{}
	for k, name := range records[0] {
		cells := make([]string, len(records)-1)
		for i := range cells {
			cells[i] = records[i+1][k]
		}
		r.Carried[name] = cells
	}
}

// Fields is the summary for people.
func (r Predictions) Fields() []Field {
	fields := append([]Field{{"rows", fmt.Sprint(r.Rows)}}, qualityFields("", r.quality, score.Quality{})...)
	if r.Sheet.actual == nil {
		fields = append(fields, Field{"labels", "none found, so the predictions are not scored"})
	}
	return fields
}
