package main

import (
	"context"
	_ "embed"
	"fmt"
	"runtime"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// optimum is the least logistic loss + λ/2·‖w‖² on covtype's unit rows, with λ = 1/(100n).
const optimum, gap = 0.659583679460, 1e-8

const convexSeeds = 7

//go:embed convex.py
var convexScript string

// peerRun is one run of a rival, as convex.py prints it.
type peerRun struct {
	Name          string
	Loss, Seconds float64
}

// A ridgeProblem is that problem as a graph.
type ridgeProblem struct {
	net   *models.Network[float64]
	graph *models.Graph
	x, y  tensor.Tensor
}

// raceConvex times the way from zero to a relative gap of 1e-8, in processor time on one thread.
func raceConvex(suite.Loader) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	set := suite.Read[float64](suite.CovtypeFull.File, "")
	signs := bench.Must(set.Signs(suite.CovtypeFull.Positive))
	bench.Check(set.Rescale(dataset.Scaling{Scale: dataset.Unit}))
	gradient, ours := timeOurs(set, signs)
	script := python.Script{Interpreter: *interpreter, Source: convexScript, Needs: "scikit-learn", Input: python.Pack(set.X, signs)}
	rivals, err := python.Run[[]peerRun](context.Background(), script, set.Rows, set.Features, optimum*(1+gap), convexSeeds)
	fmt.Printf("one full gradient: %.4f s\n", gradient)
	for _, run := range append(rivals, ours) {
		fmt.Printf("%s: gap %.1e, %.3f s, %.1f gradients\n", run.Name, run.Loss/optimum-1, run.Seconds, run.Seconds/gradient)
	}
	bench.Check(err)
}

// timeOurs returns the median times of a full gradient and of a Fit, which take turns.
func timeOurs(set *dataset.Set[float64], signs []float64) (gradient float64, median peerRun) {
	spec := models.Logistic(set.Features)
	spec.Bias = false
	net := bench.Must(models.NewNetwork[float64](spec, 1))
	x, y, err := net.Data(set.X, signs)
	bench.Check(err)
	p := ridgeProblem{net, bench.Must(net.Graph(models.DefaultBatch)), x, y}
	var gradients, losses, times []float64
	for seed := range uint64(convexSeeds) {
		result, seconds := p.fit(seed + 1)
		once := p.timeGradient()
		fmt.Printf("fourwd, seed %d: gap %.1e, known to be under %.1e, after %.1f passes, %.3f s\n",
			seed+1, result.Loss/optimum-1, result.DualityGap/optimum, result.Passes, seconds)
		gradients, losses, times = append(gradients, once), append(losses, result.Loss), append(times, seconds)
	}
	return suite.Median(gradients), peerRun{"fourwd", slices.Max(losses), suite.Median(times)}
}

// fit times the whole call, with its checks of the data and of the compiled graph.
func (p ridgeProblem) fit(seed uint64) (optimizer.Result, float64) {
	clear(p.net.Weights())
	runtime.GC()
	elapsed := cputime.Start()
	result := bench.Must(optimizer.New(
		optimizer.WithData(p.graph.X, p.x), optimizer.WithData(p.graph.Y, p.y), optimizer.WithL2(1/(100*float64(p.x.Shape()[0]))),
		optimizer.WithSeed(seed), optimizer.WithWorkers(1), optimizer.WithObserver(suite.Until(optimum*(1+gap))),
	).Fit(context.Background(), p.graph.Cost, p.graph.Params))
	requireReached(result)
	return result, elapsed()
}

// timeGradient times the bare compiled gradient over all the rows, in order.
func (p ridgeProblem) timeGradient() float64 {
	data := map[*gorgonia.Node]tensor.Tensor{p.graph.X: p.x, p.graph.Y: p.y}
	objective := bench.Must(autodiff.New[float64](p.graph.Cost, p.graph.Params, autodiff.Config{Data: data}))
	return suite.GradientSeconds(objective, objective.InitialWeights())
}
