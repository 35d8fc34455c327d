package main

import (
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const torchBatch = 512

// raceTorch tunes Adam's rate on our evaluator, which is quicker, runs the best
// in PyTorch on all of covtype, and times the way to its final loss.
func raceTorch(loader suite.Loader) error {
	d, err := loader.Load(suite.CovtypeFull)
	if err != nil {
		return err
	}
	bestRate, lowest := 0.0, math.Inf(1)
	for _, rate := range []float64{0.1, 0.03, 0.01} {
		result, _, err := fit(d, 1, cosineAdam(rate, d.Passes))
		if err != nil {
			return err
		}
		fmt.Printf("Adam at %g on our evaluator: loss %.4f\n", rate, result.Loss)
		if result.Loss < lowest {
			bestRate, lowest = rate, result.Loss
		}
	}
	m, err := d.Model(1, models.DefaultBatch)
	if err != nil {
		return err
	}
	runs, err := runPeer([][]float32{d.Train.Features, d.Train.Labels, m.Net.Weights()}, "torch",
		d.Rows, d.Spec.Inputs, d.Passes, torchBatch, bestRate)
	if err != nil {
		return err
	}
	fmt.Printf("%s: loss %.4f, %.1f s\n", runs[0].Name, runs[0].Loss, runs[0].Seconds)
	return reach(d, runs[0].Loss, runs[0].Seconds)
}

func cosineAdam(rate, passes float64) optimizer.Option {
	return optimizer.WithSettings(func(s *catalyst.Settings[float32]) {
		s.Method, s.Rate, s.BatchSize, s.CosineDecay, s.MaxPasses = catalyst.Adam, rate, torchBatch, true, passes
	})
}
