package search

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// hiddenLayers returns those of the models that compete by default. With more
// features than rows a network has nothing to add, and a second layer takes
// many rows to pay.
func hiddenLayers(rows, features int) [][]int {
	const deepRows = 2000
	switch {
	case features > rows:
		return [][]int{nil}
	case rows < deepRows:
		return [][]int{nil, {100}}
	}
	return [][]int{nil, {64, 64}}
}

// candidates returns the models to try, from the simplest.
func candidates[T catalyst.Float](data Data[T], opts Options) ([]models.NetworkSpec, error) {
	base := models.NetworkSpec{Task: data.Task, Inputs: len(data.Features) / len(data.Labels), Outputs: 1, Bias: !opts.NoBias}
	if data.Task == models.Multiclass {
		base.Outputs = cmp.Or(data.Classes, int(min(float64(slices.Max(data.Labels)), math.MaxInt32-1))+1)
		if slices.ContainsFunc(data.Labels, func(label T) bool { return label < 0 || label >= T(base.Outputs) || label != T(int(label)) }) {
			return nil, errors.New("a multiclass label is a whole number from 0, and below Classes")
		}
	}
	layers := [][]int{opts.Hidden}
	if opts.Hidden == nil {
		layers = hiddenLayers(len(data.Labels), base.Inputs)
	}
	var specs []models.NetworkSpec
	for _, hidden := range layers {
		spec := base
		if len(hidden) > 0 {
			spec.Hidden, spec.Activation = hidden, cmp.Or(opts.Activation, models.ReLU)
		}
		if _, err := spec.Size(); err != nil {
			return nil, err
		}
		specs = append(specs, spec)
	}
	return specs, nil
}
