package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/metric"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
	"github.com/fourwd-catalyst/fourwd/models"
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
	{"Control variate always on", func(r *schedule.Recipe) { r.Setbacks = 0 }},
	{"Control variate never on", func(r *schedule.Recipe) { r.Setbacks = math.MaxInt }},
	{"Last iterate, no average", func(r *schedule.Recipe) { r.Recency = math.MaxFloat32 }},
	{"Step blind to progress", func(r *schedule.Recipe) { r.Gain = 0 }},
	{"No cooling", func(r *schedule.Recipe) { r.Cooling = 0 }},
	{"No extrapolation", func(r *schedule.Recipe) { r.Extrapolation = 0 }},
	{"κ = 0", func(r *schedule.Recipe) { r.Pull = 0 }},
}

const ablationPasses = 100

// ablate prints each ablation's median loss, and then the paper schedule's.
func ablate(problems []*suite.Data, seeds int) {
	header, rule := "| Schedule |", "|---|"
	for _, d := range problems {
		header, rule = header+" "+d.Name+" |", rule+"--:|"
	}
	fmt.Printf("%s\n%s\n", header, rule)
	line := func(name string, settings catalyst.Settings[float32], edit func(*schedule.Recipe)) {
		fmt.Printf("| %s |", name)
		for _, d := range problems {
			losses := make([]float64, seeds)
			for i := range losses {
				settings.MaxPasses, settings.Seed, settings.Workers = ablationPasses, uint64(i+1), 1
				m := d.Model(settings.Seed, models.DefaultBatch)
				objective := m.Objective()
				plan := solve.Unseal[float32](solve.Sealed(bench.Must(settings.Check(objective.Blocks()))))
				edit(&plan.Recipe)
				losses[i] = bench.Must(solve.Minimize[catalyst.Status](context.Background(), plan, objective, m.Net.Weights())).Loss
			}
			fmt.Printf(" %#.3g |", suite.Median(losses))
		}
		fmt.Println()
	}
	for _, a := range ablations {
		line(a.name, catalyst.Settings[float32]{}, a.edit)
	}
	line("The paper schedule", catalyst.Settings[float32]{Schedule: catalyst.Paper}, ablations[0].edit)
}
