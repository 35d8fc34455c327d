// Command paper trains the paper's two-layer classifier by the paper's method, to the letter:
// SVRG inside 4WD-Catalyst, with the κ term in the graph and one L for each layer.
// It prints those L, and then the course of κ.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const features, seed = 54, 1

func main() { train(context.Background(), os.Stdout, 300, 10) }

func train(ctx context.Context, out io.Writer, rows, iterations int) {
	set := must(dataset.Synthetic[float64](rows, features, 2, seed))
	net := must(models.NewNetwork[float64](models.TwoLayer(features), seed))
	graph := must(net.Graph(1)) // SVRG takes one row at a time, and the tape pays for whole batches
	x, y, cost, params := graph.X, graph.Y, graph.Cost, graph.Params
	allX, allY, err := net.Data(set.X, must(set.Signs(set.Classes()[0])))
	check(err)

	// The solver finds these same constants from the same seed, and builds this same graph.
	data := map[*gorgonia.Node]tensor.Tensor{x: allX, y: allY}
	objective := must(autodiff.New[float64](cost, params, autodiff.Config{Data: data}))
	lipschitz := must(objective.Lipschitz(ctx, seed))
	subproblem := must(autodiff.NewProximalGraph(cost, params))
	for l, w := range params {
		fmt.Fprintf(out, "layer %s: L = %.3g, step 1/(2L) = %.3g, first κ = 2L/n = %.3g\n", w.Name(), lipschitz[l], 1/(2*lipschitz[l]), 2*lipschitz[l]/float64(rows))
	}
	fmt.Fprintf(out, "the κ term takes the graph from %d nodes to %d\n", len(cost.Graph().AllNodes()), len(subproblem.Cost.Graph().AllNodes()))

	fmt.Fprintln(out, "\niteration  passes    loss  largest κ  winner")
	show := func(it catalyst.Iteration) bool {
		fmt.Fprintf(out, "%9d %7.0f %7.4f %10.3g  %v\n", it.Index, it.Passes, it.Loss, it.Kappa, it.Winner)
		return it.Index < iterations
	}
	solver := optimizer.New(
		optimizer.WithPaperSchedule(), // SVRG in Algorithm 2, with one L for each layer
		optimizer.WithTape(),          // Gorgonia evaluates the graph of NewProximalGraph
		optimizer.WithData(x, allX), optimizer.WithData(y, allY),
		optimizer.WithSeed(seed), optimizer.WithObserver(show),
	)
	must(solver.Fit(ctx, cost, params))
}

func must[V any](value V, err error) V {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
