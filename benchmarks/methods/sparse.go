package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

//go:embed peer.py
var peerScript string

// A sparseProblem is a mean loss plus weight·‖w‖₁ on one file, with no intercept.
type sparseProblem struct {
	file, loss string
	weight     float64
}

var (
	sparseProblems = []sparseProblem{
		{"heart_scale", "lasso", 0.02}, {"heart_scale", "logistic", 0.02},
		{"a8a", "lasso", 0.001}, {"a8a", "logistic", 0.001},
	}
	sparseBudgets = map[catalyst.Method]float64{catalyst.SVRG: 300, catalyst.SAGA: 300, catalyst.Gradient: 5000, catalyst.Coordinate: 5000}
	losses        = map[string]testmodel.Loss{"lasso": testmodel.Squared, "logistic": testmodel.Logistic}
)

// solve returns each method's result, with nothing set but the method, the
// penalty and when to stop.
func (p sparseProblem) solve(ctx context.Context, path string, methods ...catalyst.Method) []catalyst.Result {
	set := bench.Must(dataset.Load[float64](path, dataset.Options{}))
	targets := bench.Must(set.Signs("1"))
	model := regression{testmodel.New(set.X, targets, losses[p.loss])}
	results := make([]catalyst.Result, len(methods))
	for i, method := range methods {
		results[i] = bench.Must(catalyst.Minimize(ctx, model, make([]float64, set.Features), catalyst.Settings[float64]{
			Method: method, Penalties: []catalyst.Penalty{catalyst.L1(p.weight)}, Tolerance: 1e-6, MaxPasses: sparseBudgets[method],
		}))
	}
	return results
}

// peer returns the objective that scikit-learn's Lasso or liblinear reaches.
func (p sparseProblem) peer(ctx context.Context, interpreter, path string) float64 {
	return bench.Must(python.Run[float64](ctx, python.Script{Interpreter: interpreter, Source: peerScript, Needs: "scikit-learn"}, path, p.loss, p.weight))
}

func printSparse(ctx context.Context, out io.Writer, interpreter string) {
	bench.Heading(out, 2, "Data", "Loss", "λ", "Peer's objective", "SVRG", "SAGA", "Gradient", "Coordinate")
	for _, p := range sparseProblems {
		path := suite.Path(p.file)
		peer := p.peer(ctx, interpreter, path)
		results := p.solve(ctx, path, methods...)
		fmt.Fprintf(out, "| %s | %s | %g | %.12f |", p.file, p.loss, p.weight, peer)
		for _, result := range results {
			fmt.Fprintf(out, " %+.0e (%.0f) |", result.Loss-peer, result.Passes)
		}
		fmt.Fprintln(out)
	}
}
