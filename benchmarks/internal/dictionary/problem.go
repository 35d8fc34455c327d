package dictionary

import (
	"context"
	"image"
	"slices"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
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

func newProblem(images []image.Image, count int) (p problem) {
	p.patches = bench.Must(models.Patches[float32](images, 8, count, seed))
	d := bench.Must(models.NewDictionary(spec, p.patches, seed))
	p.start = d.Weights()
	p.objective = bench.Must(d.Objective(p.patches))
	return p
}

func (p problem) rows() int { return p.objective.Len() }

// loss returns the mean loss of the first n patches.
func (p problem) loss(weights []float32, n int) float64 {
	return bench.Must(p.objective.Eval(nil, weights, suite.UpTo(n)))
}

// trace is a run's iterations, timed from before the call to Fit.
type trace []catalyst.Iteration

// fit runs until the loss is at or below the target, or the budget is spent.
func (p problem) fit(settings catalyst.Settings[float32], target float64) trace {
	d := bench.Must(models.NewDictionary(spec, p.patches, seed))
	var seen trace
	began := time.Now()
	settings.Observer = func(it catalyst.Iteration) bool {
		it.Seconds = time.Since(began).Seconds()
		seen = append(seen, it)
		return it.Loss > target
	}
	bench.Must(d.Fit(context.Background(), p.patches, settings))
	return seen
}

// reach returns the first iteration at or below the target, or else the last.
func (t trace) reach(target float64) (it catalyst.Iteration, reached bool) {
	if i := slices.IndexFunc(t, func(it catalyst.Iteration) bool { return it.Loss <= target }); i >= 0 {
		return t[i], true
	}
	return t[len(t)-1], false
}
