package models

import (
	"fmt"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// PredictSparse is [Network.Predict] for sparse rows. Its time and memory do not
// grow with their width.
func (n *Network[T]) PredictSparse(features *tensor.CS) ([]T, error) {
	return n.applySparse(features, n.spec.Task)
}

// LogitsSparse is [Network.Logits] for sparse rows.
func (n *Network[T]) LogitsSparse(features *tensor.CS) ([]T, error) {
	return n.applySparse(features, Regression)
}

func (n *Network[T]) applySparse(features *tensor.CS, task Task) ([]T, error) {
	if n.layers == nil {
		return nil, errEmptyNetwork
	}
	in, err := cstensor.Rows[T](features)
	if err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	if in.Cols != n.spec.Inputs {
		return nil, fmt.Errorf("models: the sparse rows have %d features, and the network takes %d", in.Cols, n.spec.Inputs)
	}
	var tile [predictTile]int
	return n.inTiles(in.Rows(), task, func(z kernel.Matrix[T], from int) {
		for i := range z.Rows {
			tile[i] = from + i
		}
		in.Multiply(z.Data, n.layers[0].matrix.Data, z.Cols, tile[:z.Rows])
	}), nil
}
