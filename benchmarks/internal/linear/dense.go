package linear

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"runtime"
	"slices"

	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/dataset"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// optimum is the least logistic loss + λ/2·‖w‖² on covtype's unit rows, with λ = 1/(100n).
const optimum, denseGap = 0.659583679460, 1e-8

//go:embed dense.py
var denseScript string

// peerRun is a solver's last run, as the scripts print it.
type peerRun struct {
	Name          string
	Loss, Seconds float64
}

// cell gives the time to a target, which is only a bound if the run ended above it.
func (r peerRun) cell(target float64) string {
	if r.Loss > target {
		return fmt.Sprintf("over %.3g", r.Seconds)
	}
	return fmt.Sprintf("%.3g", r.Seconds)
}

// A ridgeProblem is that problem as a graph.
type ridgeProblem struct {
	net   *models.Network[float64]
	graph *models.Graph
	x, y  tensor.Tensor
}

// raceDense times the way from zero to within the gap.
func raceDense(out io.Writer, interpreter string, seeds int) {
	set := suite.Read[float64](suite.CovtypeFull.File, "")
	signs := bench.Must(set.Signs(suite.CovtypeFull.Positive))
	bench.Check(set.Rescale(dataset.Scaling{Scale: dataset.Unit}))
	script := python.Script{Interpreter: interpreter, Source: denseScript, Needs: "scikit-learn", Input: python.Pack(set.X, signs)}
	rivals := bench.Must(python.Run[[]peerRun](context.Background(), script, set.Rows, set.Features, optimum*(1+denseGap), seeds))
	bench.Heading(out, 1, "Solver", "Seconds")
	for _, run := range slices.Insert(rivals, 0, timeOurs(set, signs, seeds)) {
		bench.Row(out, run.Name, run.cell(optimum*(1+denseGap)))
	}
}

// timeOurs returns the median time of a Fit, with the highest loss.
func timeOurs(set *dataset.Set[float64], signs []float64, seeds int) peerRun {
	spec := models.Logistic(set.Features)
	spec.Bias = false
	net := bench.Must(models.NewNetwork[float64](spec, 1))
	x, y, err := net.Data(set.X, signs)
	bench.Check(err)
	p := ridgeProblem{net, bench.Must(net.Graph(models.DefaultBatch)), x, y}
	var losses, times []float64
	for seed := range uint64(seeds) {
		loss, seconds := p.fit(seed + 1)
		losses, times = append(losses, loss), append(times, seconds)
	}
	return peerRun{"fourwd", slices.Max(losses), suite.Median(times)}
}

// fit times the whole call, with its checks of the data and of the compiled graph.
func (p ridgeProblem) fit(seed uint64) (loss, seconds float64) {
	clear(p.net.Weights())
	runtime.GC()
	elapsed := cputime.Start()
	result := bench.Must(optimizer.New(
		optimizer.WithData(p.graph.X, p.x), optimizer.WithData(p.graph.Y, p.y), optimizer.WithL2(1/(100*float64(p.x.Shape()[0]))),
		optimizer.WithSeed(seed), optimizer.WithWorkers(1), until(optimum*(1+denseGap)),
	).Fit(context.Background(), p.graph.Cost, p.graph.Params))
	return result.Loss, elapsed()
}
