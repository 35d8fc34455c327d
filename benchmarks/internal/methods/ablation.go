package methods

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/dataset"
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
	{"Variance reduction always on", func(r *schedule.Recipe) { r.Setbacks = 0 }},
	{"Variance reduction never on", func(r *schedule.Recipe) { r.Setbacks = math.MaxInt }},
	{"Last iterate, no average", func(r *schedule.Recipe) { r.Recency = math.MaxFloat32 }},
	{"No shortening for noise", func(r *schedule.Recipe) { r.Gain = 0 }},
	{"No shortening towards the end", func(r *schedule.Recipe) { r.Cooling = 0 }},
	{"No extrapolation", func(r *schedule.Recipe) { r.Extrapolation = 0 }},
	{"κ = 0", func(r *schedule.Recipe) { r.Pull = 0 }},
}

var ablated = []suite.Problem{
	suite.Covtype10k,
	{Name: "covtype, unscaled", File: suite.Covtype10k.File, Rows: 10_000, Scale: dataset.None, Positive: "2"},
	{Name: "wine", File: "winequality-red.csv", Rows: 1280, Scale: dataset.Standard},
}

// ablate prints each ablation's median loss, and then the paper schedule's.
func ablate(out io.Writer, seeds int, passes float64) {
	problems := bench.Each(ablated, suite.Loader{}.Load)
	bench.Heading(out, 1, append([]string{"Schedule"}, bench.Each(ablated, func(p suite.Problem) string { return p.Name })...)...)
	line := func(name string, settings catalyst.Settings[float32], edit func(*schedule.Recipe)) {
		bench.Row(out, append([]string{name}, bench.Each(problems, func(d *suite.Data) string {
			losses := make([]float64, seeds)
			for i := range losses {
				settings.MaxPasses, settings.Seed, settings.Workers = passes, uint64(i+1), 1
				m := d.Model(settings.Seed, models.DefaultBatch)
				objective := m.Objective()
				plan := solve.Unseal[float32](solve.Sealed(bench.Must(settings.Check(objective.Blocks()))))
				edit(&plan.Recipe)
				losses[i] = bench.Must(solve.Minimize[catalyst.Status](context.Background(), plan, objective, m.Net.Weights())).Loss
			}
			return fmt.Sprintf("%#.3g", suite.Median(losses))
		})...)...)
	}
	for _, a := range ablations {
		line(a.name, catalyst.Settings[float32]{}, a.edit)
	}
	line("The paper's schedule", catalyst.Settings[float32]{Schedule: catalyst.Paper}, ablations[0].edit)
}
