package main

import (
	"context"
	"fmt"
	"math"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

const (
	growth = 10
	// scalingPasses is the budget of a run, whose whole time is shared among its passes.
	scalingPasses = 20
)

// scaling times a pass on a tenth of the rows and of the width, and then on all of either.
func scaling(ctx context.Context, rows, width, repeats int) error {
	corpora := []corpus{generate(rows/growth, width/growth), generate(rows, width/growth), generate(rows/growth, width)}
	fmt.Printf("| Milliseconds a pass | %s | %s | %s |\n|---|--:|--:|--:|\n", corpora[0].name, corpora[1].name, corpora[2].name)
	for _, run := range []struct {
		name, penalty string
		method        catalyst.Method
		scheme        catalyst.Scheme
		hidden        []int
	}{
		{name: "Default, L2", penalty: "l2"},
		{name: "Default, L1", penalty: "l1"},
		{name: "SVRG, L1", penalty: "l1", scheme: catalyst.Bare},
		{name: "SAGA in Catalyst, L2", penalty: "l2", method: catalyst.SAGA},
		{name: "Coordinate descent, L1", penalty: "l1", method: catalyst.Coordinate, scheme: catalyst.Bare},
		{name: "Default, L2, 8 hidden units", penalty: "l2", hidden: []int{8}},
	} {
		times := []float64{math.Inf(1), math.Inf(1), math.Inf(1)}
		for turn := range repeats * len(corpora) {
			at := turn % len(corpora)
			result, seconds, err := corpora[at].fit(ctx, run.hidden, corpora[at].penalty(run.penalty),
				optimizer.WithMethod(run.method), optimizer.WithScheme(run.scheme), optimizer.WithMaxPasses(scalingPasses))
			if err != nil {
				return err
			}
			times[at] = min(times[at], 1000*seconds/result.Passes)
		}
		fmt.Printf("| %s | %.0f | %.0f (%.1f×) | %.0f (%.1f×) |\n", run.name, times[0], times[1], times[1]/times[0], times[2], times[2]/times[0])
	}
	return nil
}
