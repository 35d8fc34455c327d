package models

import (
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// predictTile is the number of rows taken through all the layers at once, so
// that their hidden units stay in cache.
const predictTile = 128

// Predict returns Outputs values for each row of the row-major features: the
// probability of the positive class for Binary, that of each class for
// Multiclass, and the estimates for Regression. Goroutines may call it at once.
func (n *Network[T]) Predict(features []T) ([]T, error) { return n.apply(features, n.spec.Task) }

// Logits is [Network.Predict] before the sigmoid or the softmax, which round a
// probability near 0 or 1.
func (n *Network[T]) Logits(features []T) ([]T, error) { return n.apply(features, Regression) }

// apply takes the rows through the layers, and then through a task's link.
func (n *Network[T]) apply(features []T, task Task) ([]T, error) {
	rows, err := n.countRows(features)
	if err != nil {
		return nil, err
	}
	in := kernel.Dense(features, rows, n.spec.Inputs)
	return n.inTiles(rows, task, func(z kernel.Matrix[T], from int) {
		kernel.Gemm(z, in.RowRange(from, from+z.Rows), n.layers[0].matrix, kernel.AB, 1, 0)
	}), nil
}

// inTiles is apply, given a way to multiply some rows from one on by the first layer's matrix.
func (n *Network[T]) inTiles(rows int, task Task, multiply func(z kernel.Matrix[T], from int)) []T {
	out := kernel.Dense(make([]T, rows*n.spec.Outputs), rows, n.spec.Outputs)
	units := make([]kernel.Matrix[T], len(n.layers))
	for i, l := range n.layers {
		units[i] = kernel.NewMatrix[T](min(rows, predictTile), l.matrix.Cols)
	}
	for from := 0; from < rows; from += predictTile {
		to := min(from+predictTile, rows)
		link(task, out.RowRange(from, to), n.forward(units, from, to, multiply))
	}
	return out.Data
}

func (n *Network[T]) countRows(features []T) (int, error) {
	if n.layers == nil {
		return 0, errEmptyNetwork
	}
	if len(features)%n.spec.Inputs != 0 {
		return 0, fmt.Errorf("models: %d values are not whole rows of %d features", len(features), n.spec.Inputs)
	}
	return len(features) / n.spec.Inputs, nil
}

// forward takes a tile of rows through the layers, with units as their scratch space, and
// returns the last layer's values.
func (n *Network[T]) forward(units []kernel.Matrix[T], from, to int, multiply func(z kernel.Matrix[T], from int)) (x kernel.Matrix[T]) {
	for i, l := range n.layers {
		z := kernel.Dense(units[i].Data[:(to-from)*l.matrix.Cols], to-from, l.matrix.Cols)
		if i == 0 {
			multiply(z, from)
		} else {
			kernel.Gemm(z, x, l.matrix, kernel.AB, 1, 0)
		}
		if l.bias != nil {
			kernel.AddRow(z, z, l.bias)
		}
		if i < len(n.layers)-1 {
			n.activation.apply(z.Data, nil, z.Data)
		}
		x = z
	}
	return x
}

// link turns the last layer's values into predictions.
func link[T catalyst.Float](task Task, dst, z kernel.Matrix[T]) {
	for i := range dst.Rows {
		row, scores := dst.Row(i), z.Row(i)
		switch task {
		case Binary:
			kernel.Sigmoid(row, nil, scores)
		case Multiclass:
			kernel.Affine(row, 1, scores, -slices.Max(scores))
			kernel.Exp(row, row)
			kernel.DivScalar(row, row, T(kernel.Sum(row)))
		case Regression:
			copy(row, scores)
		}
	}
}
