package linear

import (
	"cmp"
	"context"
	_ "embed"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/cstensor"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const (
	// sparseGap is how far above the optimum, as a share of it, the race ends.
	sparseGap = 1e-6
	// patience is how many times our time a rival's run may take before it is given up.
	patience = 10
)

//go:embed sparse.py
var sparseScript string

// fit trains a classifier from zero weights, or a network from its usual ones, and
// returns its processor time from the building of the graph on.
func (c corpus) fit(hidden []int, options ...optimizer.Option) (result optimizer.Result, seconds float64) {
	spec := models.MLP(models.Binary, c.rows.Cols, hidden, 1)
	spec.Bias = false // as in liblinear
	net, x := bench.Must(models.NewNetwork[float64](spec, 1)), cstensor.Of(c.rows)
	if hidden == nil {
		clear(net.Weights())
	}
	runtime.GC()
	elapsed := cputime.Start()
	graph := bench.Must(net.Graph(models.DefaultBatch))
	solver := optimizer.New(append(options, optimizer.WithData(graph.X, x), optimizer.WithData(graph.Y, bench.Must(net.Targets(c.labels))))...)
	return bench.Must(solver.Fit(context.Background(), graph.Cost, graph.Params)), elapsed()
}

// penalty is liblinear's default, C = 1.
func (c corpus) penalty(name string) optimizer.Option {
	if name == "l1" {
		return optimizer.WithL1(1 / float64(len(c.labels)))
	}
	return optimizer.WithL2(1 / float64(len(c.labels)))
}

func raceSparse(out io.Writer, interpreter string, repeats int, corpora ...corpus) {
	bench.Heading(out, 1, "Seconds", "fourwd", "liblinear's fastest solver", "scikit-learn's SAGA")
	for _, c := range corpora {
		for _, penalty := range []string{"l2", "l1"} {
			target, ours := c.timeOurs(penalty, repeats)
			script := python.Script{
				Interpreter: interpreter, Source: sparseScript, Needs: "scikit-learn and liblinear",
				Input: python.Pack(c.labels, floats(c.rows.Starts), floats(c.rows.Indices), c.rows.Values),
			}
			rivals := bench.Must(python.Run[[]peerRun](context.Background(), script, penalty, len(c.labels), c.rows.Cols, target, patience*ours.Seconds, repeats))
			liblinear, saga := rivals[:len(rivals)-1], rivals[len(rivals)-1]
			fastest := slices.MinFunc(liblinear, func(a, b peerRun) int { return cmp.Compare(a.Seconds, b.Seconds) })
			bench.Row(out, c.name+", "+strings.ToUpper(penalty), ours.cell(target), fastest.cell(target), saga.cell(target))
		}
	}
}

// timeOurs finds the optimum by a long run, and then times the way to within the gap of it.
func (c corpus) timeOurs(penalty string, repeats int) (target float64, ours peerRun) {
	last := math.Inf(1)
	optimum, _ := c.fit(nil, c.penalty(penalty), optimizer.WithObserver(func(it catalyst.Iteration) bool {
		gain := last - it.Loss
		last = it.Loss
		return gain == 0 || gain > sparseGap*it.Loss
	}))
	target, ours.Seconds = optimum.Loss*(1+sparseGap), math.Inf(1)
	for range repeats {
		result, seconds := c.fit(nil, c.penalty(penalty), until(target))
		ours.Seconds, ours.Loss = min(ours.Seconds, seconds), result.Loss
	}
	return target, ours
}

func floats(list []int) []float64 { return bench.Each(list, func(v int) float64 { return float64(v) }) }
