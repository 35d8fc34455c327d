package race

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solverloop"
)

// FitBuiltinAdam trains the network as a Gorgonia program would, with the
// settings' Rate, BatchSize, Seed, MaxPasses and Observer. The loss and gradient
// that it reports after each epoch cost it neither passes nor seconds. If they
// are not finite, it goes back to the last epoch's weights and ends as Failed.
func (n Network[T]) FitBuiltinAdam(ctx context.Context, settings catalyst.Settings[T]) (result catalyst.Result, err error) {
	objective, err := n.objective()
	if err != nil {
		return result, err
	}
	began, size := time.Now(), objective.Len()
	rows := make([]int, min(settings.BatchSize, size))
	loop, err := n.loop(len(rows), gorgonia.NewAdamSolver(gorgonia.WithLearnRate(settings.Rate)))
	if err != nil {
		return result, err
	}
	random, order := rand.New(rand.NewPCG(settings.Seed, 0)), make([]int, size)
	for i := range order {
		order[i] = i
	}
	grad, kept := make([]T, len(n.Weights())), slices.Clone(n.Weights())
	stepsLeft := math.Floor(settings.MaxPasses * float64(size) / float64(len(rows)))
	for it := (catalyst.Iteration{}); ; it.Index++ {
		it.Seconds += time.Since(began).Seconds()
		it.Loss, err = objective.Eval(grad, n.Weights(), order)
		if it.GradNorm = math.Sqrt(kernel.SumSquares(grad)); err != nil || !kernel.AllFinite([]float64{it.Loss, it.GradNorm}) {
			copy(n.Weights(), kept)
			return result, cmp.Or(err, notFiniteAtStart(it))
		}
		copy(kept, n.Weights())
		result = catalyst.Result{Loss: it.Loss, GradNorm: it.GradNorm, Passes: it.Passes, Seconds: it.Seconds, Iterations: it.Index}
		if settings.Observer(it); stepsLeft == 0 {
			result.Status = catalyst.BudgetSpent
			return result, nil
		}

		began = time.Now()
		random.Shuffle(size, func(i, j int) { order[i], order[j] = order[j], order[i] })
		for from := 0; from < size && stepsLeft > 0; from, stepsLeft = from+len(rows), stepsLeft-1 {
			for i := range rows { // the last batch wraps round, so that no row is dropped
				rows[i] = order[(from+i)%size]
			}
			if err := cmp.Or(ctx.Err(), loop.Step(rows)); err != nil {
				return result, err
			}
			it.Passes += float64(len(rows)) / float64(size)
		}
	}
}

func notFiniteAtStart(it catalyst.Iteration) error {
	if it.Index > 0 {
		return nil
	}
	return errors.New("the loss is not finite at the starting point; scale the data")
}

// loop returns Gorgonia's usual training loop, on a new graph of the network.
func (n Network[T]) loop(batch int, solver gorgonia.Solver) (*solverloop.Loop[T], error) {
	graph, graphErr := n.Graph(batch)
	x, y, dataErr := n.Data(n.Features, n.Labels)
	if err := errors.Join(graphErr, dataErr); err != nil {
		return nil, err
	}
	return solverloop.New[T](solver, graph.Cost, graph.Params, map[*gorgonia.Node]*tensor.Dense{graph.X: x, graph.Y: y})
}
