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
	loop, err := newAdamLoop(n, min(settings.BatchSize, size), settings.Rate)
	if err != nil {
		return result, err
	}
	random, order := rand.New(rand.NewPCG(settings.Seed, 0)), make([]int, size)
	for i := range order {
		order[i] = i
	}
	grad, kept := make([]T, len(n.Weights())), slices.Clone(n.Weights())
	stepsLeft := math.Floor(settings.MaxPasses * float64(size) / float64(len(loop.rows)))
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
		for from := 0; from < size && stepsLeft > 0; from, stepsLeft = from+len(loop.rows), stepsLeft-1 {
			if err := cmp.Or(ctx.Err(), loop.step(order, from)); err != nil {
				return result, err
			}
			it.Passes += float64(len(loop.rows)) / float64(size)
		}
	}
}

func notFiniteAtStart(it catalyst.Iteration) error {
	if it.Index > 0 {
		return nil
	}
	return errors.New("the loss is not finite at the starting point; scale the data")
}

// adamLoop is Gorgonia's usual training loop.
type adamLoop[T catalyst.Float] struct {
	machine      gorgonia.VM
	solver       gorgonia.Solver
	params       []gorgonia.ValueGrad
	rows         []int
	batches, all [2]kernel.Matrix[T] // the features and the targets
}

func newAdamLoop[T catalyst.Float](n Network[T], batch int, rate float64) (*adamLoop[T], error) {
	graph, graphErr := n.Graph(batch)
	x, y, dataErr := n.Data(n.Features, n.Labels)
	if err := errors.Join(graphErr, dataErr); err != nil {
		return nil, err
	}
	if _, err := gorgonia.Grad(graph.Cost, graph.Params...); err != nil {
		return nil, err
	}
	loop := &adamLoop[T]{
		machine: gorgonia.NewTapeMachine(graph.Cost.Graph(), gorgonia.BindDualValues(graph.Params...)),
		solver:  gorgonia.NewAdamSolver(gorgonia.WithLearnRate(rate)),
		params:  gorgonia.NodesToValueGrads(graph.Params),
		rows:    make([]int, batch),
	}
	for i, all := range []*tensor.Dense{x, y} {
		rows, cols := all.Shape()[0], all.Shape()[1]
		loop.all[i], loop.batches[i] = kernel.Dense(all.Data().([]T), rows, cols), kernel.Dense(make([]T, batch*cols), batch, cols)
		value := tensor.New(tensor.WithShape(batch, cols), tensor.WithBacking(loop.batches[i].Data))
		if err := gorgonia.Let(gorgonia.Nodes{graph.X, graph.Y}[i], value); err != nil {
			return nil, err
		}
	}
	return loop, nil
}

// step trains on the batch that starts at order[from]. The last of an epoch
// wraps round, so that no row is dropped.
func (l *adamLoop[T]) step(order []int, from int) error {
	for i := range l.rows {
		l.rows[i] = order[(from+i)%len(order)]
	}
	for i, batch := range l.batches {
		kernel.Gather(batch, l.all[i], l.rows)
	}
	defer l.machine.Reset()
	if err := l.machine.RunAll(); err != nil {
		return err
	}
	return l.solver.Step(l.params)
}
