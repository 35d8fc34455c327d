package models

import (
	"context"
	"math"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// estimatePasses is the cost of the estimate of L: it finds every code, and no gradient.
const estimatePasses = 0.5

// Fit learns the atoms from the row-major signals, with [catalyst.Minimize].
//
// Unless the settings have a penalty of their own, the atoms are kept in the
// unit ball. Where SVRG or SAGA needs an L and the settings have none, it is
// [Dictionary.Lipschitz], whose half pass is counted. An atom that no signal
// uses stays as it is.
func (d *Dictionary[T]) Fit(ctx context.Context, signals []T, settings catalyst.Settings[T]) (catalyst.Result, error) {
	objective, err := d.Objective(signals)
	if err != nil {
		return catalyst.Result{}, err
	}
	if len(settings.Penalties) == 0 {
		settings.Penalties = []catalyst.Penalty{catalyst.UnitColumns()}
	}
	if !needsRowLipschitz(&settings) {
		return catalyst.Minimize(ctx, objective, d.Weights(), settings)
	}
	if settings.Resume == nil || d.lipschitz == 0 { // a resumed run keeps its L
		if d.lipschitz, err = d.Lipschitz(signals); err != nil {
			return catalyst.Result{}, err
		}
	}
	settings.Lipschitz = []float64{d.lipschitz}
	chargeEstimate(&settings)
	result, err := catalyst.Minimize(ctx, objective, d.Weights(), settings)
	result.Passes += estimatePasses
	return result, err
}

func needsRowLipschitz[T catalyst.Float](s *catalyst.Settings[T]) bool {
	tunesItself := s.Schedule == catalyst.Auto && s.Scheme == catalyst.Adaptive
	return len(s.Lipschitz) == 0 && s.Inner == nil && (s.Method == catalyst.SAGA || s.Method == catalyst.SVRG && !tunesItself)
}

// chargeEstimate takes the estimate out of a given budget, and shows it to the observer.
func chargeEstimate[T catalyst.Float](s *catalyst.Settings[T]) {
	if s.MaxPasses > 0 {
		s.MaxPasses = max(s.MaxPasses-estimatePasses, math.SmallestNonzeroFloat64)
	}
	if observer := s.Observer; observer != nil {
		s.Observer = func(it catalyst.Iteration) bool {
			it.Passes += estimatePasses
			return observer(it)
		}
	}
}
