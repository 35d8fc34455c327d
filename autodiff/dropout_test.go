package autodiff_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// dropped has dropout on the inputs, on a hidden layer and on a weight matrix.
func dropped(rate float64) func(*model) *G.Node {
	return func(m *model) *G.Node {
		drop := func(n *G.Node) *G.Node { return must(G.Dropout(n, rate)) }
		h := must(G.Tanh(must(G.Mul(drop(m.input("x", 3)), m.param("w1", 3, 9)))))
		return mse(must(G.Mul(drop(h), drop(m.param("w2", 9, 2)))), m.input("y", 2))
	}
}

func TestDropoutIsRepeatableAndHasTheRightGradient(t *testing.T) {
	for _, rate := range []float64{0, 0.2, 0.5, 0.7} {
		t.Run(fmt.Sprint(rate), func(t *testing.T) {
			onTape := objective[float64](t, build(G.Float64, 4, 11, dropped(rate)), true)
			compiled := objective[float64](t, build(G.Float64, 5, 11, dropped(rate)), false)
			evaluator, reason := compiled.Evaluator()
			require.Equal(t, "compiled", evaluator, reason)
			x, fork, losses := onTape.InitialWeights(), onTape.Fork(), map[float64]bool{}
			for _, key := range []uint64{1, 2, 1} {
				assert.Equal(t, rate > 0, onTape.Refresh(key))
				compiled.Refresh(key)
				assertSameTerms(t, compiled, fork, x)
				assertSlopes(t, onTape, x, count(11))
				loss, _ := eval(t, onTape, x, count(11))
				losses[loss] = true
			}
			assert.Len(t, losses, map[bool]int{false: 1, true: 2}[rate > 0])
		})
	}
}

func TestInferenceTurnsDropoutOff(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		m := build(G.Float64, 4, 11, dropped(0.4))
		o, err := autodiff.New[float64](m.cost, m.params, autodiff.Config{Data: m.data, Tape: onTape, Inference: true})
		require.NoError(t, err)
		assert.False(t, o.Refresh(5))
		loss, _ := eval(t, o, o.InitialWeights(), count(11))
		assert.InDelta(t, plainCost(t, build(G.Float64, 11, 11, dropped(0))), loss, 1e-12)
	})
}

func TestDropoutFollowsTheRowThroughImagesAndMergedAxes(t *testing.T) {
	net := func(m *model) *G.Node {
		images := must(G.Dropout(m.input("x", 1, 2, 3), 0.3))
		steps := must(G.Dropout(must(G.Reshape(images, tensor.Shape{2 * m.batch, 3})), 0.3))
		return must(G.Mean(must(G.Square(must(G.Mul(steps, m.param("w", 3)))))))
	}
	want := objective[float64](t, build(G.Float64, 4, 11, net), true)
	assertSameTerms(t, want, objective[float64](t, build(G.Float64, 5, 11, net), true), want.InitialWeights())
}

func TestRemaskIsARefreshThatCanBeUndone(t *testing.T) {
	onBoth(t, func(t *testing.T, onTape bool) {
		o := objective[float64](t, build(G.Float64, 4, 11, dropped(0.3)), onTape)
		want := objective[float64](t, build(G.Float64, 4, 11, dropped(0.3)), true)
		fork := o.Fork()
		o.Refresh(5)
		for _, salt := range []uint64{9, 0} {
			engine.DrawsOf(o.Blocks()).Remask(salt)
			want.Refresh(5 ^ salt)
			assertSameTerms(t, want, fork, o.InitialWeights())
		}
	})
}

// refreshing forwards nothing but the exported methods.
type refreshing struct {
	catalyst.Objective[float64]
	catalyst.Refresher
}

func TestAWrappedObjectiveKeepsItsMasks(t *testing.T) {
	type embedding struct{ *autodiff.Objective[float64] }
	train := func(wrap func(*autodiff.Objective[float64]) catalyst.Objective[float64]) []float64 {
		o := objective[float64](t, build(G.Float64, 4, 64, dropped(0.3)), false)
		x := o.InitialWeights()
		_, err := catalyst.Minimize(t.Context(), wrap(o), x, catalyst.Settings[float64]{MaxPasses: 20})
		require.NoError(t, err)
		return x
	}
	want := train(func(o *autodiff.Objective[float64]) catalyst.Objective[float64] { return o })
	assert.Equal(t, want, train(func(o *autodiff.Objective[float64]) catalyst.Objective[float64] { return embedding{o} }))
	assert.Equal(t, want, train(func(o *autodiff.Objective[float64]) catalyst.Objective[float64] { return refreshing{o, o} }))
}
