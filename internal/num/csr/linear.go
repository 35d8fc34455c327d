package csr

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel"

// Linear is a finite sum that is a linear model of sparse rows. Its terms are
//
//	fᵢ(x) = φᵢ(rowᵢ·weights + intercept) + Σₗ Ridge[l]/2·‖xₗ‖².
type Linear[T kernel.Float] struct {
	// Rows returns the data, which a refresh may replace.
	Rows func() *Matrix[T]

	// Outputs is the number of predictions for a row.
	Outputs int

	// Weights and Intercept are the only blocks of x. The first is features × outputs,
	// and the second is -1 if there is none.
	Weights, Intercept int

	// Ridge has an entry for each block.
	Ridge []float64

	// Slopes sets dst to ∇φᵢ at the predictions, for each i of rows in turn. dst may be predictions.
	Slopes func(dst, predictions []T, rows []int)
}

// Blocks returns the parts of x, of which the intercept may be empty.
func (l *Linear[T]) Blocks(x []T) (weights, intercept []T) {
	switch {
	case l.Intercept < 0:
		return x, nil
	case l.Intercept < l.Weights:
		return x[l.Outputs:], x[:l.Outputs]
	}
	return x[:len(x)-l.Outputs], x[len(x)-l.Outputs:]
}

// Predict sets dst to the predictions at x for each of rows in turn.
func (l *Linear[T]) Predict(dst, x []T, rows []int) {
	weights, intercept := l.Blocks(x)
	l.Rows().Multiply(dst, weights, l.Outputs, rows)
	for c, v := range intercept {
		for at := c; at < len(rows)*l.Outputs; at += l.Outputs {
			dst[at] += v
		}
	}
}

// AddGradient adds to dst the sum of the gradients that the slopes of rows stand
// for, which leaves out the ridge.
func (l *Linear[T]) AddGradient(dst, slopes []T, rows []int) {
	weights, intercept := l.Blocks(dst)
	l.Rows().AddOuter(weights, slopes, l.Outputs, rows)
	for c := range intercept {
		for at := c; at < len(rows)*l.Outputs; at += l.Outputs {
			intercept[c] += slopes[at]
		}
	}
}

// SlopesAt sets dst to ∇φᵢ at x, for each i of rows in turn.
func (l *Linear[T]) SlopesAt(dst, x []T, rows []int) {
	l.Predict(dst, x, rows)
	l.Slopes(dst, dst, rows)
}

// AddRidge adds to dst scale times the gradient at x of the terms' ridge.
func (l *Linear[T]) AddRidge(dst []T, scale float64, x []T) {
	toWeights, toIntercept := l.Blocks(dst)
	weights, intercept := l.Blocks(x)
	kernel.Axpy(toWeights, T(scale*l.Ridge[l.Weights]), weights)
	if l.Intercept >= 0 {
		kernel.Axpy(toIntercept, T(scale*l.Ridge[l.Intercept]), intercept)
	}
}
