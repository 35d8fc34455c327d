package main

import (
	"context"
	"fmt"
	"math"
	"os"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
)

// scaleSeeds is many because rounding alone sends a network's run another way,
// as another seed would. A power of two does not round, and is the control.
const scaleSeeds = 11

// rescale prints the median passes to the paper's Adam's final loss, with the
// cost in the graph multiplied by a constant.
func rescale(problems []*suite.Data, r *rivals) {
	bench.Heading(os.Stdout, 1, "Problem", "Loss to reach", "Cost × 1", "× 1e6", "× 1e-6", "× 2²⁰")
	for _, d := range problems {
		_, goal := r.best(d, d.Passes, paperAdams)
		fmt.Printf("| %s | %#.3g |", d.Name, goal.Loss)
		for _, factor := range []float64{1, 1e6, 1e-6, 0x1p20} {
			passes := make([]float64, scaleSeeds)
			for i := range passes {
				passes[i] = passesTo(d, goal.Loss, factor, uint64(i+1))
			}
			fmt.Printf(" %.1f |", suite.Median(passes))
		}
		fmt.Println()
	}
}

func passesTo(d *suite.Data, goal, factor float64, seed uint64) float64 {
	m := d.Model(seed, models.DefaultBatch)
	m.Cost = bench.Must(gorgonia.Mul(m.Cost, gorgonia.NewConstant(float32(factor))))
	result := bench.Must(m.Minimize(context.Background(), catalyst.Settings[float32]{
		MaxPasses: d.Passes, Seed: seed, Observer: suite.Until(goal * factor),
	}))
	if result.Status != catalyst.Stopped {
		return math.Inf(1)
	}
	return result.Passes
}
