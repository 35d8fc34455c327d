package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/cputime"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/python"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/models"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// gap is how far above the optimum, as a share of it, the race ends.
const gap = 1e-6

//go:embed rivals.py
var rivals string

type race struct {
	python, only string
	repeats      int
	patience     float64
}

// A finish is a solver's last run.
type finish struct {
	Name                   string
	Setting, Seconds, Loss float64
}

// fit trains a classifier from zero weights, or a network from its usual ones, and
// returns its CPU time from the building of the graph on.
func (c corpus) fit(ctx context.Context, hidden []int, options ...optimizer.Option) (result optimizer.Result, seconds float64, err error) {
	spec := models.MLP(models.Binary, c.rows.Cols, hidden, 1)
	spec.Bias = false // as in liblinear
	net, err := models.NewNetwork[float64](spec, 1)
	if err != nil {
		return result, 0, err
	}
	if hidden == nil {
		clear(net.Weights())
	}
	x := c.rows.Tensor()
	runtime.GC()
	elapsed := cputime.Start()
	graph, err := net.Graph(models.DefaultBatch)
	if err != nil {
		return result, 0, err
	}
	y, err := net.Targets(c.labels)
	if err != nil {
		return result, 0, err
	}
	solver := optimizer.New(append(options, optimizer.WithData(graph.X, x), optimizer.WithData(graph.Y, y))...)
	result, err = solver.Fit(ctx, graph.Cost, graph.Params)
	return result, elapsed(), err
}

// penalty is liblinear's default, C = 1.
func (c corpus) penalty(name string) optimizer.Option {
	if name == "l1" {
		return optimizer.WithL1(1 / float64(len(c.labels)))
	}
	return optimizer.WithL2(1 / float64(len(c.labels)))
}

func (r race) runAll(ctx context.Context, data, penalties []string, generated func() corpus) (err error) {
	fmt.Println("| Data | Penalty | Solver | Passes, tolerance or epochs | Seconds | Above the optimum |\n|---|---|---|--:|--:|--:|")
	for _, name := range data {
		var c corpus
		if name == "generated" {
			c = generated()
		} else if c, err = reuters(); err != nil {
			return err
		}
		for _, penalty := range penalties {
			if err := r.run(ctx, c, penalty); err != nil {
				return err
			}
		}
	}
	return nil
}

// run finds the optimum by a long run, and then times each solver to within the gap of it.
func (r race) run(ctx context.Context, c corpus, penalty string) error {
	last := math.Inf(1)
	optimum, _, err := c.fit(ctx, nil, c.penalty(penalty), optimizer.WithObserver(func(it catalyst.Iteration) bool {
		gain := last - it.Loss
		last = it.Loss
		return gain == 0 || gain > gap*it.Loss
	}))
	if err != nil {
		return err
	}
	target, ours := optimum.Loss*(1+gap), finish{Name: "fourwd", Seconds: math.Inf(1)}
	for range r.repeats {
		result, seconds, err := c.fit(ctx, nil, c.penalty(penalty), optimizer.WithObserver(func(it catalyst.Iteration) bool { return it.Loss > target }))
		if err != nil {
			return err
		}
		ours.Setting, ours.Seconds, ours.Loss = result.Passes, min(ours.Seconds, seconds), result.Loss
	}
	script := python.Script{
		Interpreter: r.python, Source: rivals, Needs: "scikit-learn and liblinear",
		Input: python.Pack(c.labels, floats(c.rows.Starts), floats(c.rows.Indices), c.rows.Values),
	}
	others, err := python.Run[[]finish](ctx, script, penalty, len(c.labels), c.rows.Cols, target, r.patience*ours.Seconds, r.repeats, r.only)
	for _, f := range slices.Insert(others, 0, ours) {
		seconds := fmt.Sprintf("%.3g", f.Seconds)
		if f.Loss > target {
			seconds = "over " + seconds
		}
		fmt.Printf("| %s | %s | %s | %.3g | %s | %.1e |\n", c.name, penalty, f.Name, f.Setting, seconds, f.Loss/optimum.Loss-1)
	}
	return err
}

func floats(list []int) []float64 {
	converted := make([]float64, len(list))
	for i, v := range list {
		converted[i] = float64(v)
	}
	return converted
}
