package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/metric"
	"github.com/fourwd-catalyst/fourwd/internal/schedule"
)

// ablations take one part out of the default schedule each.
var ablations = []struct {
	name string
	edit func(*schedule.Recipe)
}{
	{"The default", func(*schedule.Recipe) {}},
	{"Diagonal metric", func(r *schedule.Recipe) { r.Shape = metric.Diagonal }},
	{"One number per layer as the metric", func(r *schedule.Recipe) { r.Shape = metric.Uniform }},
	{"No trust region", func(r *schedule.Recipe) { r.Radius = math.Inf(1) }},
	{"The trust region alone, with no Polyak step", func(r *schedule.Recipe) { r.Decrease = math.Inf(1) }},
	{"No rescaling of the start", func(r *schedule.Recipe) { r.Rescale = 0 }},
	{"No inner momentum", func(r *schedule.Recipe) { r.Momentum = 0 }},
	{"Control variate always on", func(r *schedule.Recipe) { r.Reduction = math.Inf(1) }},
	{"Control variate never on", func(r *schedule.Recipe) { r.Reduction = 0 }},
	{"Last iterate, no average", func(r *schedule.Recipe) { r.Recency = math.MaxFloat32 }},
	{"Step blind to progress", func(r *schedule.Recipe) { r.Gain = 0 }},
	{"No cooling", func(r *schedule.Recipe) { r.Cooling = 0 }},
	{"No extrapolation", func(r *schedule.Recipe) { r.Extrapolation = 0 }},
	{"κ = 0", func(r *schedule.Recipe) { r.Pull = 0 }},
}

const ablationPasses = 100

// ablate prints each ablation's median loss, and then the paper schedule's.
func ablate(problems []*suite.Data, seeds int) error {
	header, rule := "| Schedule |", "|---|"
	for _, d := range problems {
		header, rule = header+" "+d.Name+" |", rule+"--:|"
	}
	fmt.Printf("%s\n%s\n", header, rule)
	line := func(name string, settings catalyst.Settings[float32]) error {
		fmt.Printf("| %s |", name)
		defer fmt.Println()
		for _, d := range problems {
			o, err := suite.Medians(seeds, func(seed uint64) (suite.Outcome, error) {
				settings.MaxPasses, settings.Seed, settings.Workers = ablationPasses, seed, 1
				return d.Run(context.Background(), settings)
			})
			if err != nil {
				return err
			}
			fmt.Printf(" %#.3g |", o.Loss)
		}
		return nil
	}
	for _, a := range ablations {
		r := schedule.Default()
		a.edit(&r)
		var settings catalyst.Settings[float32]
		hook.OverridesOf(&settings).Default = func(run *engine.Run[float32]) engine.Scheme { return schedule.New(run, r) }
		if err := line(a.name, settings); err != nil {
			return err
		}
	}
	return line("The paper schedule", catalyst.Settings[float32]{Schedule: catalyst.Paper})
}
