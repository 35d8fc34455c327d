package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solverloop"
)

const adamEpochs, adamBatch = 100, 128

// raceAdam times the way to the loss that Gorgonia's Adam has after 100 epochs.
func raceAdam(loader suite.Loader) error {
	d, err := loader.Load(suite.Covtype10k)
	if err != nil {
		return err
	}
	goal, rivalSeconds, bestRate := math.Inf(1), 0.0, 0.0
	for _, rate := range []float64{0.01, 0.001} {
		loss, seconds, err := builtinAdam(d, rate)
		if err != nil {
			return err
		}
		fmt.Printf("Gorgonia's Adam at %g: loss %.4f, %.2f s\n", rate, loss, seconds)
		if loss < goal {
			goal, rivalSeconds, bestRate = loss, seconds, rate
		}
	}
	o, err := d.Run(context.Background(), catalyst.Settings[float32]{
		Method: catalyst.Adam, Rate: bestRate, BatchSize: adamBatch, Seed: 1, Workers: 1, Observer: suite.Until(goal),
	})
	if err != nil {
		return err
	}
	fmt.Printf("The same Adam on our evaluator: loss %.4f, %.3f s\n", o.Loss, o.Seconds)
	if err := reach(d, goal, rivalSeconds); err != nil {
		return err
	}
	return raceTuned(d, goal)
}

// raceTuned gives the default and Adam with cosine decay the same evaluator, and each
// the shortest budget that reaches the goal. Adam also gets its best rate and batch.
func raceTuned(d *suite.Data, goal float64) error {
	ours, err := soonest(d, goal, catalyst.Settings[float32]{})
	if err != nil {
		return err
	}
	best, tuning := attempt{seconds: math.Inf(1)}, ""
	for _, rate := range []float64{0.2, 0.1, 0.03} {
		for _, batch := range []int{64, 128, 256} {
			a, err := soonest(d, goal, catalyst.Settings[float32]{Method: catalyst.Adam, Rate: rate, BatchSize: batch, CosineDecay: true})
			if err != nil {
				return err
			}
			if a.seconds < best.seconds {
				best, tuning = a, fmt.Sprintf("%g, batch %d", rate, batch)
			}
		}
	}
	fmt.Printf("Adam with cosine decay from %s: %g passes, %.3f s\n", tuning, best.passes, best.seconds)
	fmt.Printf("fourwd: %g passes, %.3f s, %.1f× sooner\n", ours.passes, ours.seconds, best.seconds/ours.seconds)
	return nil
}

type attempt struct{ passes, seconds float64 }

// soonest returns the shortest budget at which the median loss over the seeds reaches
// the goal, with the least time of those runs. That is +Inf if none does.
func soonest(d *suite.Data, goal float64, settings catalyst.Settings[float32]) (attempt, error) {
	for passes := 4.0; passes <= adamEpochs; passes = math.Ceil(1.15 * passes) {
		seconds := math.Inf(1)
		o, err := suite.Medians(seeds, func(seed uint64) (suite.Outcome, error) {
			settings.MaxPasses, settings.Seed, settings.Workers = passes, seed, 1
			o, err := d.Run(context.Background(), settings)
			seconds = min(seconds, o.Seconds)
			return o, err
		})
		if err != nil || o.Loss <= goal {
			return attempt{passes, seconds}, err
		}
	}
	return attempt{seconds: math.Inf(1)}, nil
}

// builtinAdam runs the usual loop on shuffled batches, and returns the loss over all rows.
func builtinAdam(d *suite.Data, rate float64) (loss, seconds float64, err error) {
	m, err := d.Model(1, adamBatch)
	if err != nil {
		return 0, 0, err
	}
	solver := gorgonia.NewAdamSolver(gorgonia.WithLearnRate(rate))
	loop, err := solverloop.New[float32](solver, m.Cost, m.Params, map[*gorgonia.Node]*tensor.Dense{m.X: m.Features, m.Y: m.Labels})
	if err != nil {
		return 0, 0, err
	}
	rng, start := rand.New(rand.NewPCG(1, 0)), time.Now()
	for range adamEpochs {
		for order := rng.Perm(d.Rows); len(order) >= adamBatch; order = order[adamBatch:] {
			if err := loop.Step(order[:adamBatch]); err != nil {
				return 0, 0, err
			}
		}
	}
	seconds = time.Since(start).Seconds()
	objective, err := m.Objective()
	if err != nil {
		return 0, 0, err
	}
	loss, err = objective.Eval(nil, objective.InitialWeights(), rng.Perm(d.Rows))
	return loss, seconds, err
}
