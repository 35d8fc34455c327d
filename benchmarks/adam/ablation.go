package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/metric"
	"github.com/fourwd-catalyst/fourwd/internal/recipe"
)

// ablations take one part out of the default schedule each.
var ablations = []struct {
	name string
	edit func(*recipe.Recipe)
}{
	{"The default", func(*recipe.Recipe) {}},
	{"Diagonal metric", func(r *recipe.Recipe) { r.Shape = metric.Diagonal }},
	{"One number per layer as the metric", func(r *recipe.Recipe) { r.Shape = metric.Uniform }},
	{"Batches a tenth the size", func(r *recipe.Recipe) { r.Batch /= 10 }},
	{"No inner momentum", func(r *recipe.Recipe) { r.Inertia = 0 }},
	{"Control variate always on", func(r *recipe.Recipe) { r.Reduction = math.Inf(1) }},
	{"Control variate never on", func(r *recipe.Recipe) { r.Reduction = 0 }},
	{"Subproblems of 128 steps or one pass", func(r *recipe.Recipe) { r.Epochs = 1 }},
	{"Last iterate, no mean", func(r *recipe.Recipe) { r.Tail = 0 }},
	{"Step blind to progress", func(r *recipe.Recipe) { r.Gain = 0 }},
	{"No cooling", func(r *recipe.Recipe) { r.Cooling = 0 }},
	{"No extrapolation", func(r *recipe.Recipe) { r.Extrapolation = 0 }},
	{"κ = 0", func(r *recipe.Recipe) { r.Pull = 0 }},
}

const ablationPasses = 100

// ablate prints each ablation's median loss, and then the paper schedule's.
func ablate(problems []*suite.Data, seeds int) error {
	header, rule := "| Schedule |", "|---|"
	for _, d := range problems {
		header, rule = header+" "+d.Name+" |", rule+"--:|"
	}
	fmt.Printf("%s\n%s\n", header, rule)
	line := func(ctx context.Context, name string, schedule catalyst.Schedule) error {
		fmt.Printf("| %s |", name)
		defer fmt.Println()
		for _, d := range problems {
			o, err := suite.Medians(seeds, func(seed uint64) (suite.Outcome, error) {
				return d.Run(ctx, catalyst.Settings[float32]{Schedule: schedule, MaxPasses: ablationPasses, Seed: seed, Workers: 1})
			})
			if err != nil {
				return err
			}
			fmt.Printf(" %#.3g |", o.Loss)
		}
		return nil
	}
	for _, a := range ablations {
		r := recipe.Default()
		a.edit(&r)
		if err := line(recipe.With(context.Background(), r), a.name, catalyst.Auto); err != nil {
			return err
		}
	}
	return line(context.Background(), "The paper schedule", catalyst.Paper)
}
