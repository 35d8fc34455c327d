package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
)

const adamEpochs, adamBatch = 100, 128

// raceAdam times the way to the loss that Gorgonia's Adam has after 100 epochs.
func raceAdam(loader suite.Loader) {
	d := loader.Load(suite.Covtype10k)
	goal, rivalSeconds, bestRate := math.Inf(1), 0.0, 0.0
	for _, rate := range []float64{0.01, 0.001} {
		loss, seconds := builtinAdam(d, rate)
		fmt.Printf("Gorgonia's Adam at %g: loss %.4f, %.2f s\n", rate, loss, seconds)
		if loss < goal {
			goal, rivalSeconds, bestRate = loss, seconds, rate
		}
	}
	o := bench.Must(d.Run(context.Background(), catalyst.Settings[float32]{
		Method: catalyst.Adam, Rate: bestRate, BatchSize: adamBatch, Seed: 1, Workers: 1, Observer: suite.Until(goal),
	}))
	fmt.Printf("The same Adam on our evaluator: loss %.4f, %.3f s\n", o.Loss, o.Seconds)
	reach(d, goal, rivalSeconds)
}

// builtinAdam runs the usual loop on shuffled batches, and returns the loss over all rows.
func builtinAdam(d *suite.Data, rate float64) (loss, seconds float64) {
	m := d.Model(1, adamBatch)
	solver := gorgonia.NewAdamSolver(gorgonia.WithLearnRate(rate))
	loop := bench.Must(solverloop.New[float32](solver, m.Cost, m.Params, map[*gorgonia.Node]*tensor.Dense{m.X: m.Features, m.Y: m.Labels}))
	rng, start := rand.New(rand.NewPCG(1, 0)), time.Now()
	for range adamEpochs {
		for order := rng.Perm(d.Rows); len(order) >= adamBatch; order = order[adamBatch:] {
			bench.Check(loop.Step(order[:adamBatch]))
		}
	}
	seconds = time.Since(start).Seconds()
	objective := m.Objective()
	return bench.Must(objective.Eval(nil, objective.InitialWeights(), rng.Perm(d.Rows))), seconds
}
