package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// optimum is the least logistic loss + λ/2·‖w‖² on covtype's unit rows, with λ = 1/(100n).
const optimum, gap = 0.659583679460, 1e-8

const convexSeeds = 7

//go:embed convex.py
var convexScript string

// A ridgeProblem is that problem as a graph.
type ridgeProblem struct {
	net   *models.Network[float64]
	graph *models.Graph
	x, y  tensor.Tensor
}

// raceConvex times the way from zero to a relative gap of 1e-8, in processor time on one thread.
func raceConvex(suite.Loader) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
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
	gradient, ours, err := timeOurs(set, signs)
	if err != nil {
		return err
	}
	script := python.Script{Interpreter: *interpreter, Source: convexScript, Needs: "scikit-learn", Input: python.Pack(set.X, signs)}
	rivals, err := python.Run[[]peerRun](context.Background(), script, set.Rows, set.Features, optimum*(1+gap), convexSeeds)
	fmt.Printf("one full gradient: %.4f s\n", gradient)
	for _, run := range append(rivals, ours) {
		fmt.Printf("%s: gap %.1e, %.3f s, %.1f gradients\n", run.Name, run.Loss/optimum-1, run.Seconds, run.Seconds/gradient)
	}
	return err
}

// timeOurs returns the median times of a full gradient and of a Fit, which take turns.
func timeOurs(set *dataset.Set[float64], signs []float64) (gradient float64, median peerRun, err error) {
	spec := models.Logistic(set.Features)
	spec.Bias = false
	var p ridgeProblem
	if p.net, err = models.NewNetwork[float64](spec, 1); err != nil {
		return 0, median, err
	}
	var graphErr error
	p.graph, graphErr = p.net.Graph(models.DefaultBatch)
	if p.x, p.y, err = p.net.Data(set.X, signs); err != nil || graphErr != nil {
		return 0, median, errors.Join(graphErr, err)
	}
	var gradients, losses, times []float64
	for seed := range uint64(convexSeeds) {
		result, seconds, err := p.fit(seed + 1)
		once, gradientErr := p.timeGradient()
		if err := errors.Join(err, gradientErr); err != nil {
			return 0, median, err
		}
		fmt.Printf("fourwd, seed %d: gap %.1e, known to be under %.1e, after %.1f passes, %.3f s\n",
			seed+1, result.Loss/optimum-1, result.DualityGap/optimum, result.Passes, seconds)
		gradients, losses, times = append(gradients, once), append(losses, result.Loss), append(times, seconds)
	}
	return suite.Median(gradients), peerRun{"fourwd", slices.Max(losses), suite.Median(times)}, nil
}

// fit times the whole call, with its checks of the data and of the compiled graph.
func (p ridgeProblem) fit(seed uint64) (optimizer.Result, float64, error) {
	clear(p.net.Weights())
	runtime.GC()
	elapsed := cputime.Start()
	result, err := optimizer.New(
		optimizer.WithData(p.graph.X, p.x), optimizer.WithData(p.graph.Y, p.y), optimizer.WithL2(1/(100*float64(p.x.Shape()[0]))),
		optimizer.WithSeed(seed), optimizer.WithWorkers(1), optimizer.WithObserver(suite.Until(optimum*(1+gap))),
	).Fit(context.Background(), p.graph.Cost, p.graph.Params)
	if err == nil && result.Status != catalyst.Stopped {
		err = errMissed
	}
	return result, elapsed(), err
}

// timeGradient times the bare compiled gradient over all the rows, in order.
func (p ridgeProblem) timeGradient() (float64, error) {
	data := map[*gorgonia.Node]tensor.Tensor{p.graph.X: p.x, p.graph.Y: p.y}
	objective, err := autodiff.New[float64](p.graph.Cost, p.graph.Params, autodiff.Config{Data: data})
	if err != nil {
		return 0, err
	}
	x, grad, rows := objective.InitialWeights(), objective.InitialWeights(), make([]int, objective.Len())
	for i := range rows {
		rows[i] = i
	}
	elapsed := cputime.Start()
	_, err = objective.Eval(grad, x, rows)
	return elapsed(), err
}
