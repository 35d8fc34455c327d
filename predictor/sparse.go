package predictor

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
)

// PredictSparse is [Model.Predict] for sparse rows of float64, such as a
// [dataset.Set.Sparse]. A model that encodes or centres its features fills in the
// zeros, a few rows at a time. For any other, the width of the rows costs nothing.
func (m *Model) PredictSparse(features *tensor.CS) ([]Prediction, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	rows, err := cstensor.Rows[float64](features)
	if err != nil {
		return nil, err
	}
	if rows.Cols != m.Layout.Features {
		return nil, fmt.Errorf("the sparse rows have %d features, and the model has %d", rows.Cols, m.Layout.Features)
	}
	predictions := make([]Prediction, 0, rows.Rows())
	if m.Encoder == nil && !m.centres() {
		return m.appendSparse(predictions, rows)
	}
	const mostNumbers = 1 << 20 // filled in at a time
	for from, step := 0, mostNumbers/rows.Cols+1; from < rows.Rows() && err == nil; from += step {
		predictions, err = m.appendDense(predictions, rows.Slice(from, min(from+step, rows.Rows())).Dense())
	}
	return predictions, err
}

func (m *Model) centres() bool {
	return slices.ContainsFunc(m.Scaling.Offset, func(offset float64) bool { return offset != 0 })
}

// encodesSparsely is whether the inputs are mostly those of categories, and stay zero when they are scaled.
func (m *Model) encodesSparsely() bool {
	const many = 256
	return m.Layout.Faithful && m.scaledFeatures() > m.Layout.Features+many && !m.centres()
}

// appendEncoded answers for rows of features by way of sparse inputs.
func (m *Model) appendEncoded(predictions []Prediction, features []float64) ([]Prediction, error) {
	set := dataset.Set[float64]{X: features, Rows: len(features) / m.Layout.Features, Features: m.Layout.Features}
	if err := set.EncodeSparse(m.Encoder); err != nil || set.Rows == 0 {
		return predictions, err
	}
	rows, err := cstensor.Rows[float64](set.Sparse)
	if err != nil {
		return nil, err
	}
	return m.appendSparse(predictions, rows)
}

// appendSparse answers for rows that the model leaves sparse.
func (m *Model) appendSparse(predictions []Prediction, rows *csr.Matrix[float64]) ([]Prediction, error) {
	inputs := rows.Clone()
	set := dataset.Set[float64]{Rows: rows.Rows(), Features: rows.Cols, Sparse: cstensor.Of(inputs)}
	if err := set.Rescale(m.Scaling); err != nil {
		return nil, err
	}
	if m.Used != nil {
		inputs.Narrow(csr.Select(rows.Cols, m.Used))
	}
	for i := range inputs.Rows() {
		if _, values := inputs.Row(i); !allFinite(values) {
			return nil, rowError(len(predictions) + i)
		}
	}
	outputs, err := m.Network.PredictSparse(cstensor.Of(inputs))
	if err != nil {
		return nil, err
	}
	return m.appendAnswers(predictions, outputs, func(int) []float64 { return nil })
}

// checkUsed reports a list of used features that does not suit the model.
func (m *Model) checkUsed() error {
	switch {
	case m.Used == nil:
	case m.Encoder != nil:
		return errors.New("a model has an Encoder or a list of Used features, and not both")
	case !csr.Rises(m.Used, m.Layout.Features):
		return fmt.Errorf("the model's Used features must rise, from 0 or more to below %d", m.Layout.Features)
	}
	return nil
}

// keepUsed leaves out, in place, the features that have no input.
func (m *Model) keepUsed(rows *dataset.Set[float64]) {
	kept := rows.X[:0]
	for i := range rows.Rows {
		row := rows.Row(i)
		for _, j := range m.Used {
			kept = append(kept, row[j])
		}
	}
	rows.X, rows.Features = kept, len(m.Used)
}
