// Package testmodel is a linear model as a plain Go finite sum, with no graph. Tests
// and benchmarks of the methods use it.
package testmodel

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Loss returns the loss of one prediction, and its slope in the prediction.
type Loss func(prediction, target float64) (value, slope float64)

// Squared is half the squared error.
func Squared(prediction, target float64) (value, slope float64) {
	residual := prediction - target
	return residual * residual / 2, residual
}

// Logistic is log(1 + exp(−target·prediction)), for targets ±1.
func Logistic(prediction, target float64) (value, slope float64) {
	margin := target * prediction
	tail := math.Exp(-math.Abs(margin))
	value = max(-margin, 0) + math.Log1p(tail)
	if margin > 0 {
		return value, -target * tail / (1 + tail)
	}
	return value, -target / (1 + tail)
}

// Model is the mean over the rows of loss(row·x, target). It has the methods of
// catalyst's Compact and Columnar, and those of its Objective but for Blocks.
// Several goroutines may be in Eval at once.
type Model[T kernel.Float] struct {
	rows, columns kernel.Matrix[T]
	targets       []T
	loss          Loss

	// The followed point, with each row's prediction and slope there.
	point, predictions, slopes []T
}

// New returns the model of row-major features with one row for each target.
func New[T kernel.Float](features, targets []T, loss Loss) *Model[T] {
	n := len(targets)
	return &Model[T]{rows: kernel.Dense(features, n, len(features)/n), targets: targets, loss: loss}
}

// Len returns the number of rows.
func (m *Model[T]) Len() int { return len(m.targets) }

// Width returns the number of features.
func (m *Model[T]) Width() int { return m.rows.Cols }

func (m *Model[T]) at(x []T, row int) (value, slope float64) {
	return m.loss(kernel.Dot(m.rows.Row(row), x), float64(m.targets[row]))
}

// Eval returns the mean loss of rows at x, and sets grad, unless nil, to its gradient.
func (m *Model[T]) Eval(grad, x []T, rows []int) (float64, error) {
	clear(grad)
	n, sum := float64(len(rows)), 0.0
	for _, row := range rows {
		value, slope := m.at(x, row)
		if sum += value; grad != nil {
			kernel.Axpy(grad, T(slope/n), m.rows.Row(row))
		}
	}
	return sum / n, nil
}

// CodeLen returns 1: a row's code is its slope.
func (m *Model[T]) CodeLen() int { return 1 }

// Encode sets grad to a row's gradient at x, and code to its slope.
func (m *Model[T]) Encode(grad, code, x []T, row int) error {
	_, slope := m.at(x, row)
	code[0] = T(slope)
	kernel.Scale(grad, code[0], m.rows.Row(row))
	return nil
}

// AddDecoded adds to dst scale times the gradient that a row's code stands for.
func (m *Model[T]) AddDecoded(dst []T, scale T, code []T, row int) {
	kernel.Axpy(dst, scale*code[0], m.rows.Row(row))
}

// Track starts to follow a copy of x.
func (m *Model[T]) Track(x []T) error {
	if n := m.Len(); m.point == nil {
		m.columns = kernel.NewMatrix[T](len(x), n)
		kernel.Transpose(m.columns, m.rows)
		m.point, m.predictions, m.slopes = make([]T, len(x)), make([]T, n), make([]T, n)
	}
	copy(m.point, x)
	for row := range m.predictions {
		m.predictions[row] = T(kernel.Dot(m.rows.Row(row), x))
		m.renewSlope(row)
	}
	return nil
}

func (m *Model[T]) renewSlope(row int) {
	_, slope := m.loss(float64(m.predictions[row]), float64(m.targets[row]))
	m.slopes[row] = T(slope)
}

// Partial returns the derivative in coordinate j of the followed point.
func (m *Model[T]) Partial(j int) float64 {
	return kernel.Dot(m.columns.Row(j), m.slopes) / float64(m.Len())
}

// Move sets coordinate j of the followed point to value.
func (m *Model[T]) Move(j int, value T) {
	change := value - m.point[j]
	m.point[j] = value
	for row, feature := range m.columns.Row(j) {
		if feature != 0 {
			m.predictions[row] += change * feature
			m.renewSlope(row)
		}
	}
}
