package optimizer

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/optimizer/internal/weightfile"
)

// SaveWeights writes the values of float32 or float64 parameter nodes to a file,
// bit for bit, with the running statistics of every BatchNorm in their graphs.
// It works whichever solver trained them. The file is replaced atomically, so a
// failure leaves the old one whole. Every later release can read it.
func SaveWeights(path string, nodes ...*gorgonia.Node) error {
	if err := weightfile.Save(path, nodes); err != nil {
		return fmt.Errorf("optimizer: cannot save the weights: %w", err)
	}
	return nil
}

// LoadWeights sets parameter nodes, and the running statistics of their
// BatchNorms, from a file that [SaveWeights] wrote. The graph may be a new one,
// with another batch size.
//
// The nodes must be as many as were saved, with the same shapes and precision.
// They are matched by name, and in order where names are missing or repeated.
// Values are written in place, so machines and other graphs that share them see
// the change; a node with no value is given one. After an error nothing has
// changed. If there is no such file, the error is an [io/fs.ErrNotExist].
//
// Gorgonia resets a BatchNorm's statistics whenever a machine is made without
// [gorgonia.EvalMode], so make such a machine before loading.
func LoadWeights(path string, nodes ...*gorgonia.Node) error {
	if err := weightfile.Load(path, nodes); err != nil {
		return fmt.Errorf("optimizer: cannot load the weights: %w", err)
	}
	return nil
}
