package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// optimum is the least logistic loss + λ/2·‖w‖² on covtype's unit rows, with λ = 1/(100n).
const optimum, gap = 0.659583679460, 1e-8

// raceLiblinear times the way to a relative gap of 1e-8.
func raceLiblinear(suite.Loader) error {
	path, err := suite.Path(suite.CovtypeFull.File)
	if err != nil {
		return err
	}
	set, err := dataset.Load[float64](path, dataset.Options{})
	if err != nil {
		return err
	}
	signs, err := set.Signs(suite.CovtypeFull.Positive)
	if err := errors.Join(err, set.Rescale(dataset.Scaling{Scale: dataset.Unit})); err != nil {
		return err
	}
	runs, err := runPeer([][]float64{set.X, signs}, "liblinear", set.Rows, set.Features)
	if err != nil {
		return err
	}
	for _, run := range runs {
		fmt.Printf("%s: gap %.1e, %.2f s\n", run.Name, run.Loss/optimum-1, run.Seconds)
	}
	for seed := range uint64(seeds) {
		if err := fitLogistic(set, signs, seed+1); err != nil {
			return err
		}
	}
	return nil
}

// fitLogistic starts from zero, as liblinear does, and like it uses one core.
func fitLogistic(set *dataset.Set[float64], signs []float64, seed uint64) error {
	spec := models.Logistic(set.Features)
	spec.Bias = false
	net, err := models.NewNetwork[float64](spec, seed)
	if err != nil {
		return err
	}
	clear(net.Weights())
	graph, graphErr := net.Graph(models.DefaultBatch)
	x, y, err := net.Data(set.X, signs)
	if err := errors.Join(graphErr, err); err != nil {
		return err
	}
	start := time.Now()
	result, err := optimizer.New(
		optimizer.WithData(graph.X, x), optimizer.WithData(graph.Y, y), optimizer.WithL2(1/(100*float64(set.Rows))),
		optimizer.WithSeed(seed), optimizer.WithWorkers(1), optimizer.WithObserver(suite.Until(optimum*(1+gap))),
	).Fit(context.Background(), graph.Cost, graph.Params)
	if err != nil {
		return err
	}
	if result.Status != catalyst.Stopped {
		return errMissed
	}
	fmt.Printf("fourwd, seed %d: gap %.1e after %.1f passes, %.2f s\n", seed, result.Loss/optimum-1, result.Passes, time.Since(start).Seconds())
	return nil
}
