package lazy

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// Linear gives a linear model of sparse rows the methods of catalyst's Compact and Columnar.
type Linear[T kernel.Float] struct {
	model   *csr.Linear[T]
	row     [1]int
	scratch [2][]T

	// The followed point, with each row's predictions and slopes there.
	point, predictions, slopes []T
	rows, columns              *csr.Matrix[T] // the data when it was last read, and its transpose
	all                        []int
	ones                       []T
}

// NewLinear returns that view of a model.
func NewLinear[T kernel.Float](model *csr.Linear[T]) *Linear[T] {
	return &Linear[T]{model: model, scratch: [2][]T{make([]T, model.Outputs), make([]T, model.Outputs)}}
}

// CodeLen returns the number of predictions for a row.
func (l *Linear[T]) CodeLen() int { return l.model.Outputs }

// Encode overwrites grad with the gradient at x on one row, and code with its slopes.
func (l *Linear[T]) Encode(grad, code, x []T, row int) error {
	l.row[0] = row
	l.model.SlopesAt(code, x, l.row[:])
	clear(grad)
	l.model.AddRidge(grad, 1, x)
	l.model.AddGradient(grad, code, l.row[:])
	return nil
}

// AddDecoded adds to dst scale times the gradient that a row's code stands for.
func (l *Linear[T]) AddDecoded(dst []T, scale T, code []T, row int) {
	l.row[0] = row
	scaled := l.scratch[0][:l.model.Outputs]
	kernel.Scale(scaled, scale, code)
	l.model.AddGradient(dst, scaled, l.row[:])
}

// Track starts to follow a copy of x. It keeps a copy of the features, by column.
func (l *Linear[T]) Track(x []T) error {
	rows := l.model.Rows()
	if n, k := rows.Rows(), l.model.Outputs; n != len(l.all) {
		l.all, l.ones = make([]int, n), make([]T, n)
		for i := range n {
			l.all[i], l.ones[i] = i, 1
		}
		l.predictions, l.slopes, l.scratch = make([]T, n*k), make([]T, n*k), [2][]T{make([]T, n*k), make([]T, n*k)}
	}
	if rows != l.rows {
		l.rows, l.columns = rows, rows.Transposed()
	}
	l.point = append(l.point[:0], x...)
	l.model.Predict(l.predictions, x, l.all)
	l.model.Slopes(l.slopes, l.predictions, l.all)
	return nil
}

// column returns the rows and the values that coordinate j multiplies, its output, and its block.
func (l *Linear[T]) column(j int) (rows []int, values []T, output, block int) {
	k, m := l.model.Outputs, l.model
	feature := j / k
	if m.Intercept >= 0 && m.Intercept < m.Weights {
		feature--
	}
	if feature < 0 || feature == l.rows.Cols {
		return l.all, l.ones, j % k, m.Intercept
	}
	rows, values = l.columns.Row(feature)
	return rows, values, j % k, m.Weights
}

// Partial returns the derivative of the cost in coordinate j of the followed point.
func (l *Linear[T]) Partial(j int) float64 {
	rows, values, output, block := l.column(j)
	var sum float64
	for at, i := range rows {
		sum += float64(values[at]) * float64(l.slopes[i*l.model.Outputs+output])
	}
	return sum/float64(len(l.all)) + l.model.Ridge[block]*float64(l.point[j])
}

// Move sets coordinate j of the followed point to value.
func (l *Linear[T]) Move(j int, value T) {
	rows, values, output, _ := l.column(j)
	k, change := l.model.Outputs, value-l.point[j]
	l.point[j] = value
	predictions, slopes := l.scratch[0], l.scratch[1]
	for at, i := range rows {
		l.predictions[i*k+output] += change * values[at]
		copy(predictions[at*k:], l.predictions[i*k:][:k])
	}
	l.model.Slopes(slopes, predictions, rows)
	for at, i := range rows {
		copy(l.slopes[i*k:], slopes[at*k:][:k])
	}
}
