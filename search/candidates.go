package search

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/supervised"
	"github.com/fourwd-catalyst/fourwd/models"
)

// hiddenLayers returns those of the models that compete by default. With more
// features than rows a network has nothing to add, and a second layer takes
// many rows to pay. Layers are narrow because a step of the solver costs the
// square of their width; only many classes need more units to pass through.
func hiddenLayers(rows, features, outputs int) [][]int {
	const deepRows, narrow, wide, manyClasses = 2000, 32, 64, 10
	last := narrow
	if outputs >= manyClasses {
		last = wide
	}
	switch {
	case features > rows:
		return [][]int{nil}
	case rows < deepRows:
		return [][]int{nil, {last}}
	}
	return [][]int{nil, {wide, last}}
}

// candidates returns the models to try, from the simplest.
func candidates[T catalyst.Float](data Data[T], rows supervised.Rows[T], opts Options) ([]models.NetworkSpec, error) {
	base := models.NetworkSpec{Task: data.Task, Inputs: rows.Width(), Outputs: 1, Bias: !opts.NoBias}
	if data.Task == models.Multiclass {
		base.Outputs = cmp.Or(data.Classes, int(min(float64(slices.Max(data.Labels)), math.MaxInt32-1))+1)
		if slices.ContainsFunc(data.Labels, func(label T) bool { return label < 0 || label >= T(base.Outputs) || label != T(int(label)) }) {
			return nil, errors.New("a multiclass label is a whole number from 0, and below Classes")
		}
	}
	layers := [][]int{opts.Hidden}
	if opts.Hidden == nil && (rows.Sparse == nil || base.Inputs <= mostSparseInputs) {
		layers = hiddenLayers(len(data.Labels), base.Inputs, base.Outputs)
	}
	return withLayers(base, layers, opts.Activation)
}

// withLayers returns a model like base for each list of hidden layers.
func withLayers(base models.NetworkSpec, layers [][]int, activation models.Activation) ([]models.NetworkSpec, error) {
	var specs []models.NetworkSpec
	for _, hidden := range layers {
		spec := base
		if spec.Hidden, spec.Activation = nil, ""; len(hidden) > 0 {
			spec.Hidden, spec.Activation = hidden, cmp.Or(activation, models.ReLU)
		}
		if _, err := spec.Size(); err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}
