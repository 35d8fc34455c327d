package main

import (
	"context"
	"image"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

const seed = 1

var spec = models.PaperDictionary()

// problem is a set of patches, with the atoms from which every method starts.
type problem struct {
	patches, start []float32
	objective      catalyst.Objective[float32]
}

func newProblem(images []image.Image, count int) (p problem, err error) {
	if p.patches, err = models.Patches[float32](images, 8, count, seed); err != nil {
		return p, err
	}
	d, err := models.NewDictionary(spec, p.patches, seed)
	if err != nil {
		return p, err
	}
	p.start = d.Weights()
	p.objective, err = d.Objective(p.patches)
	return p, err
}

func (p problem) rows() int { return p.objective.Len() }

// loss returns the mean loss of the first n patches.
func (p problem) loss(weights []float32, n int) (float64, error) {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return p.objective.Eval(nil, weights, rows)
}

// trace is a run's iterations, timed from before the call to Fit.
type trace []catalyst.Iteration

// fit runs until the loss is at or below the target, or the budget is spent.
func (p problem) fit(settings catalyst.Settings[float32], target float64) (trace, error) {
	d, err := models.NewDictionary(spec, p.patches, seed)
	if err != nil {
		return nil, err
	}
	var seen trace
	began := time.Now()
	settings.Observer = func(it catalyst.Iteration) bool {
		it.Seconds = time.Since(began).Seconds()
		seen = append(seen, it)
		return it.Loss > target
	}
	_, err = d.Fit(context.Background(), p.patches, settings)
	return seen, err
}

// reach returns the first iteration at or below the target, or else the last.
func (t trace) reach(target float64) (it catalyst.Iteration, reached bool) {
	if i := slices.IndexFunc(t, func(it catalyst.Iteration) bool { return it.Loss <= target }); i >= 0 {
		return t[i], true
	}
	return t[len(t)-1], false
}
