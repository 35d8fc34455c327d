package schedule

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
	"github.com/fourwd-catalyst/fourwd/internal/testmodel"
)

const testRows, testWidth = 512, 4

func elasticNet(l1, l2 float64) prox.Spec {
	return prox.Spec{Kind: prox.Elastic, L1: l1, L2: l2, Lower: math.Inf(-1), Upper: math.Inf(1)}
}

// A batchCall is a gradient that was asked for on some of the rows.
type batchCall struct {
	x    []float64
	rows []int
}

// A bench is the schedule at work on a noisy least-squares problem, whose batches it records.
type bench struct {
	*Schedule[float64]
	t       *testing.T
	model   *testmodel.Model[float64]
	batches []batchCall
	// spoil, unless nil, changes a batch's gradient and returns its loss.
	spoil func(grad []float64, loss float64) float64
}

func (b *bench) Len() int { return testRows }

func (b *bench) Eval(grad, x []float64, rows []int) (float64, error) {
	loss, err := b.model.Eval(grad, x, rows)
	if grad != nil && len(rows) < testRows && b.run.Index > 0 {
		if b.batches = append(b.batches, batchCall{slices.Clone(x), slices.Clone(rows)}); b.spoil != nil {
			loss = b.spoil(grad, loss)
		}
	}
	return loss, err
}

// newBench returns one that has measured its start, where every weight is the same.
func newBench(t *testing.T, recipe Recipe, budget, start float64, penalty prox.Spec) *bench {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	features, targets := make([]float64, testRows*testWidth), make([]float64, testRows)
	for i := range targets {
		row := features[i*testWidth:][:testWidth]
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		targets[i] = 2*row[0] - row[1] + rng.NormFloat64()
	}
	b, blocks := &bench{t: t, model: testmodel.New(features, targets, testmodel.Squared)}, layout.New[float64]([]layout.Block{{Rows: testWidth, Cols: 1}})
	problem := engine.Problem[float64]{Terms: b, Layout: blocks, Penalties: prox.New(blocks, []prox.Spec{penalty}), Batch: 1}
	r, err := engine.New(t.Context(), problem, slices.Repeat([]float64{start}, testWidth), engine.Options{MaxPasses: budget, Workers: 1})
	require.NoError(t, err)
	b.Schedule = New(r, recipe, nil)
	b.mustIterate()
	return b
}

// iterate runs an outer iteration, whose batches alone are then on record.
func (b *bench) iterate() (winner engine.Winner, err error) {
	b.batches = nil
	for winner = engine.Unfinished; winner <= engine.Unfinished; {
		winner, err = b.run.Advance(b.Schedule)
	}
	return winner, err
}

func (b *bench) mustIterate() engine.Winner {
	b.t.Helper()
	winner, err := b.iterate()
	require.NoError(b.t, err)
	return winner
}

// finish runs to the end, and returns what ended the run.
func (b *bench) finish() error {
	for {
		if _, err := b.iterate(); err != nil {
			return err
		}
	}
}

// advanceUntil stops within an iteration.
func (b *bench) advanceUntil(done func() bool) {
	b.t.Helper()
	for !done() {
		_, err := b.run.Advance(b.Schedule)
		require.NoError(b.t, err)
	}
}

// gradient is that of the terms on some rows, off the record.
func (b *bench) gradient(x []float64, rows []int) (grad []float64, loss float64) {
	grad = make([]float64, len(x))
	loss, err := b.model.Eval(grad, x, rows)
	require.NoError(b.t, err)
	return grad, loss
}

// varied returns the default recipe with a change.
func varied(change func(*Recipe)) Recipe {
	recipe := Default()
	change(&recipe)
	return recipe
}
