package main

import (
	"context"
	"os"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

func medians(d *suite.Data, seeds int, settings catalyst.Settings[float32]) suite.Outcome {
	return bench.Must(suite.Medians(seeds, func(seed uint64) (suite.Outcome, error) {
		settings.Seed = seed
		return d.Run(context.Background(), settings)
	}))
}

// alone prints the default's loss and accuracy at several budgets, with no rival to wait for.
func alone(problems []*suite.Data, seeds int) {
	bench.Heading(os.Stdout, 5, "Problem", "3 passes", "10", "30", "Its whole budget")
	for _, d := range problems {
		cells := []string{d.Name}
		for _, budget := range []float64{3, 10, 30, d.Passes} {
			cells = append(cells, cell(medians(d, seeds, catalyst.Settings[float32]{MaxPasses: budget})))
		}
		bench.Row(os.Stdout, cells...)
	}
}
