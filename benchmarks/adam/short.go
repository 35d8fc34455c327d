package main

import (
	"context"
	"os"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/problem"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// printRuns prints a row of a table: the medians of runs with these settings, at each budget.
func printRuns(name string, d *suite.Data, seeds int, settings catalyst.Settings[float32], budgets ...float64) {
	cells := []string{name}
	for _, settings.MaxPasses = range budgets {
		cells = append(cells, cell(medians(d, seeds, settings)))
	}
	bench.Row(os.Stdout, cells...)
}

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
		printRuns(d.Name, d, seeds, catalyst.Settings[float32]{}, 3, 10, 30, d.Passes)
	}
}

// digits prints the default beside Adam as it comes, on a net with many more weights than rows.
func digits(seeds int) {
	d := problem.NewLibrary().Digits()
	bench.Heading(os.Stdout, 4, "Optimizer", "3 passes", "10", "30")
	ridge := slices.Repeat([]catalyst.Penalty{catalyst.L2(1e-3)}, 2*(len(d.Spec.Hidden)+1))
	for _, c := range []struct {
		name     string
		settings catalyst.Settings[float32]
	}{
		{"fourwd", catalyst.Settings[float32]{}},
		{"Adam at 0.001, batch 32", catalyst.Settings[float32]{Method: catalyst.Adam, BatchSize: 32}},
		{"fourwd with `WithL2(1e-3)`", catalyst.Settings[float32]{Penalties: ridge}},
	} {
		printRuns(c.name, d, seeds, c.settings, 3, 10, 30)
	}
}
