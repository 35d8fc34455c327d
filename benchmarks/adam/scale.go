package main

import (
	"context"
	"fmt"
	"math"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// scaleSeeds is many because rounding alone sends a network's run another way,
// as another seed would. A power of two does not round, and is the control.
const scaleSeeds = 11

// rescale prints the median passes to the paper's Adam's final loss, with the
// cost in the graph multiplied by a constant.
func rescale(problems []*suite.Data, r *rivals) error {
	fmt.Println("| Problem | Loss to reach | Cost × 1 | × 1e6 | × 1e-6 | × 2²⁰ |\n|---|--:|--:|--:|--:|--:|")
	for _, d := range problems {
		_, goal, err := r.best(d, d.Passes, paperAdams)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %#.3g |", d.Name, goal.Loss)
		for _, factor := range []float64{1, 1e6, 1e-6, 0x1p20} {
			passes := make([]float64, scaleSeeds)
			for i := range passes {
				if passes[i], err = passesTo(d, goal.Loss, factor, uint64(i+1)); err != nil {
					return err
				}
			}
			fmt.Printf(" %.1f |", suite.Median(passes))
		}
		fmt.Println()
	}
	return nil
}

func passesTo(d *suite.Data, goal, factor float64, seed uint64) (float64, error) {
	m, err := d.Model(seed, models.DefaultBatch)
	if err != nil {
		return 0, err
	}
	if m.Cost, err = gorgonia.Mul(m.Cost, gorgonia.NewConstant(float32(factor))); err != nil {
		return 0, err
	}
	result, err := m.Minimize(context.Background(), catalyst.Settings[float32]{
		MaxPasses: d.Passes, Seed: seed, Observer: suite.Until(goal * factor),
	})
	if result.Status != catalyst.Stopped {
		return math.Inf(1), err
	}
	return result.Passes, err
}
