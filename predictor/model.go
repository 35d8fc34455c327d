package predictor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
)

// Model is a trained network with all that it takes to go from a file's rows to
// answers in the file's terms. [Load] and [Read] return one. To save your own,
// fill in every field that applies; Save and Predict refuse parts that do not belong together.
type Model struct {
	// Network was trained in either precision; see [models.Network.Float64].
	Network *models.Network[float64]

	// Layout is that of the training file. Give it as [dataset.Options.Like] to
	// read another file's columns in the model's order.
	Layout dataset.Layout

	// Encoder made the network's inputs of the training file's features. It is
	// nil if they were numbers that needed none.
	Encoder dataset.Encoder

	// Scaling was then applied to the training rows. Its Scale is [dataset.None] if
	// they were left as they were.
	Scaling dataset.Scaling

	// Used lists, in order and from 0, the scaled features that are the network's
	// inputs, as for sparse rows, which leave many unused. It is nil if all are.
	Used []int

	// Target needs Classes for a classifier, and Deviation for a regression.
	Target Target
}

// Target says what a network's outputs mean.
type Target struct {
	// Classes names a classifier's classes. A binary one has the negative first.
	Classes []string `json:"classes,omitempty"`

	// Rest is whether the negative class stands for every label but the positive.
	Rest bool `json:"rest,omitempty"`

	// A regression's estimate is Mean + Deviation · output. Deviation is above
	// zero, and is 1 if the labels were trained on as they were.
	Mean      float64 `json:"mean,omitempty"`
	Deviation float64 `json:"deviation,omitempty"`
}

// Prediction is a model's answer for one row.
type Prediction struct {
	// Label is a classifier's likeliest class, and Probabilities has one entry
	// for each of [Target.Classes].
	Label         string
	Probabilities []float64

	// Value is a regression's estimate.
	Value float64
}

// Predict answers for each row of features, which are row-major, as a file
// read with the model's Layout gives them, and stay so. Under an Encoder, NaN is
// a missing value. Goroutines may call it at once.
func (m *Model) Predict(features []float64) ([]Prediction, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	width := m.Layout.Features
	if len(features)%width != 0 {
		return nil, fmt.Errorf("%d values are not whole rows of the model's %d features", len(features), width)
	}
	return m.appendDense(make([]Prediction, 0, len(features)/width), features)
}

func (m *Model) appendDense(predictions []Prediction, features []float64) ([]Prediction, error) {
	const mostRows, mostNumbers = 1024, 1 << 22 // scaled at a time
	width, chunk := m.Layout.Features, min(mostRows, mostNumbers/m.scaledFeatures()+1)
	if m.encodesSparsely() {
		return m.appendEncoded(predictions, features)
	}
	var scaled dataset.Set[float64]
	for part := range slices.Chunk(features, chunk*width) {
		scaled.X, scaled.Rows, scaled.Features = append(scaled.X[:0], part...), len(part)/width, width
		if err := m.encode(&scaled); err != nil {
			return nil, err
		}
		outputs, err := m.Network.Predict(scaled.X)
		if err != nil {
			return nil, err
		}
		if predictions, err = m.appendAnswers(predictions, outputs, scaled.Row); err != nil {
			return nil, err
		}
	}
	return predictions, nil
}

// appendAnswers interprets the network's outputs for some rows, whose inputs must be finite.
func (m *Model) appendAnswers(predictions []Prediction, outputs []float64, inputs func(row int) []float64) ([]Prediction, error) {
	spec := m.Network.Spec()
	for i := range len(outputs) / spec.Outputs {
		row := outputs[i*spec.Outputs : (i+1)*spec.Outputs : (i+1)*spec.Outputs]
		p := m.Target.interpret(spec.Task, row)
		if !allFinite(inputs(i), row) || !allFinite([]float64{p.Value}) {
			return nil, rowError(len(predictions))
		}
		predictions = append(predictions, p)
	}
	return predictions, nil
}

func rowError(row int) error {
	return fmt.Errorf("row %d has a value that is not finite, or is too large for the model", row+1)
}

// encode turns rows of features into the network's inputs.
func (m *Model) encode(rows *dataset.Set[float64]) error {
	if m.Encoder != nil {
		if err := rows.Encode(m.Encoder); err != nil {
			return err
		}
	}
	err := rows.Rescale(m.Scaling)
	if err == nil && m.Used != nil {
		m.keepUsed(rows)
	}
	return err
}

func (m *Model) inputs() int {
	if m.Used != nil {
		return len(m.Used)
	}
	return m.scaledFeatures()
}

func (m *Model) scaledFeatures() int {
	if m.Encoder == nil {
		return m.Layout.Features
	}
	return m.Encoder.Inputs()
}

func (t Target) interpret(task models.Task, outputs []float64) Prediction {
	switch task {
	case models.Regression:
		return Prediction{Value: t.Mean + t.Deviation*outputs[0]}
	case models.Binary:
		outputs = []float64{1 - outputs[0], outputs[0]}
	}
	return Prediction{Label: t.Classes[floats.MaxIdx(outputs)], Probabilities: outputs}
}

func allFinite(lists ...[]float64) bool {
	return !slices.ContainsFunc(lists, func(list []float64) bool {
		return slices.ContainsFunc(list, func(v float64) bool { return math.IsNaN(v - v) })
	})
}

// check reports parts that do not belong together.
func (m *Model) check() error {
	if m.Network == nil || m.Network.Weights() == nil {
		return errors.New("the model has no network")
	}
	if err := m.checkUsed(); err != nil {
		return err
	}
	spec := m.Network.Spec()
	classes := max(spec.Outputs, 2)
	switch {
	case m.Layout.Columns != nil && len(m.Encoder) != len(m.Layout.Columns):
		return errors.New("a model of a mixed table needs an encoder for each of its columns; see dataset.FitEncoder")
	case m.inputs() != spec.Inputs || m.Layout.Names != nil && len(m.Layout.Names) != m.Layout.Features:
		return fmt.Errorf("the model's layout is not for the %d inputs of its network", spec.Inputs)
	case spec.Task == models.Regression && (spec.Outputs != 1 || !(m.Target.Deviation > 0)):
		return errors.New("a regression model needs one output and a deviation above zero")
	case spec.Task == models.Regression && len(m.Target.Classes) > 0:
		return errors.New("a regression model has no classes; leave Target.Classes nil")
	case spec.Task != models.Regression && len(m.Target.Classes) != classes:
		return fmt.Errorf("the model names %d classes, and its network has %d", len(m.Target.Classes), classes)
	}
	return m.encode(&dataset.Set[float64]{Features: m.Layout.Features})
}
