package schedule

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

const (
	// shrinkFactor is one step of the search, and mostShrinks bounds their number.
	shrinkFactor, mostShrinks = 0.7, 40
	// fewestProbeRows is the smallest sample to search on.
	fewestProbeRows = 32
	// spareProbes is how many more probes the budget must hold for the search to go on.
	spareProbes = 8
)

// rescale multiplies x by 0.7 for as long as that takes the loss on one batch
// below the given share of what it was, and returns the whole factor. trial is scratch.
//
// Weights that are too large for their inputs give a loss of millions. No step
// of bounded length undoes that soon, while this one direction does at once. An
// ordinary start, or a trained model, gains nothing from it and is left alone.
func rescale[T kernel.Float](r *engine.Run[T], x, trial []T, rows []int, share float64) (factor float64, err error) {
	affordable := func() bool { return r.Meter.Left()*float64(len(r.All)) > spareProbes*r.Cost(len(rows), false) }
	lossAt := func(x []T) (loss float64) {
		loss, err = r.Eval(nil, x, rows)
		return loss + r.Penalties.Value(x)
	}
	if factor = 1; !affordable() {
		return factor, nil
	}
	for loss, tries := lossAt(x), 0; err == nil && loss > 0 && tries < mostShrinks && affordable(); tries++ {
		kernel.Scale(trial, shrinkFactor, x)
		r.Penalties.Project(trial)
		before := loss
		if loss = lossAt(trial); err != nil || !(loss < share*before) {
			break
		}
		copy(x, trial)
		factor *= shrinkFactor
	}
	return factor, err
}

// findUnused returns the weights of a rescaled center that the loss does not seem to use: they have
// no gradient at the start, nor with their signs changed. Those of a dead ReLU then have one, and
// must stay as small as the others in case it revives. trial is scratch.
func findUnused[T kernel.Float](r *engine.Run[T], center []T, trial *engine.Point[T], rows []int) (unused []int64, err error) {
	for j, v := range center {
		if trial.X[j] = v; r.Best.Grad[j] == 0 && v != 0 && !r.Penalties.On(r.Layout.BlockOf(j)) {
			unused, trial.X[j] = append(unused, int64(j)), -v
		}
	}
	if unused != nil {
		_, err = r.Eval(trial.Grad, trial.X, rows)
	}
	return slices.DeleteFunc(unused, func(j int64) bool { return trial.Grad[j] != 0 }), err
}
