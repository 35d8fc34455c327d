package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/internal/linear"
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
	losses        = map[string]linear.Loss{"lasso": linear.Squared, "logistic": linear.Logistic}
)

// solve returns each method's result, with nothing set but the method, the
// penalty and when to stop.
func (p sparseProblem) solve(ctx context.Context, folder string, methods ...catalyst.Method) ([]catalyst.Result, error) {
	set, err := dataset.Load[float64](filepath.Join(folder, p.file), dataset.Options{})
	if err != nil {
		return nil, err
	}
	targets, err := set.Signs("1")
	if err != nil {
		return nil, err
	}
	model := linear.New(set.X, targets, losses[p.loss])
	results := make([]catalyst.Result, len(methods))
	for i, method := range methods {
		results[i], err = catalyst.Minimize(ctx, model, make([]float64, set.Features), catalyst.Settings[float64]{
			Method: method, Penalties: []catalyst.Penalty{catalyst.L1(p.weight)}, Tolerance: 1e-6, MaxPasses: sparseBudgets[method],
		})
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// peer returns the objective that scikit-learn's Lasso or liblinear reaches.
func (p sparseProblem) peer(ctx context.Context, python, folder string) (float64, error) {
	command := exec.CommandContext(ctx, python, "-c", peerScript, filepath.Join(folder, p.file), p.loss, fmt.Sprint(p.weight))
	command.Stderr = os.Stderr
	answer, err := command.Output()
	if err != nil {
		return 0, fmt.Errorf("%s needs scikit-learn (name another interpreter with -python): %w", python, err)
	}
	return strconv.ParseFloat(strings.TrimSpace(string(answer)), 64)
}

func printSparse(ctx context.Context, out io.Writer, python, folder string) error {
	if folder == "" {
		return errors.New("set FOURWD_DATA to the folder that holds a8a and heart_scale")
	}
	fmt.Fprintln(out, "| Data | Loss | λ | Peer's objective | SVRG | SAGA | Gradient | Coordinate |\n|---|---|--:|--:|--:|--:|--:|--:|")
	for _, p := range sparseProblems {
		peer, err := p.peer(ctx, python, folder)
		if err != nil {
			return err
		}
		results, err := p.solve(ctx, folder, methods...)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "| %s | %s | %g | %.12f |", p.file, p.loss, p.weight, peer)
		for _, result := range results {
			fmt.Fprintf(out, " %+.0e (%.0f) |", result.Loss-peer, result.Passes)
		}
		fmt.Fprintln(out)
	}
	return nil
}
