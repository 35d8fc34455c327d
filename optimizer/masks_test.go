package optimizer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
)

// A maskedChoice has rows that each may not choose one of three classes.
type maskedChoice struct {
	x, mask, y, w, cost *G.Node
	rows                map[*G.Node][]float64
}

const choiceRows, choiceBatch, choices = 32, 8, 3

// newMaskedChoice's targets are the shares that the identity gives as weights.
func newMaskedChoice() maskedChoice {
	g, random := G.NewGraph(), rand.New(rand.NewPCG(1, 1))
	input := func(name string) *G.Node {
		return G.NewMatrix(g, G.Float64, G.WithName(name), G.WithShape(choiceBatch, choices))
	}
	c := maskedChoice{x: input("x"), mask: input("mask"), y: input("y"), rows: map[*G.Node][]float64{}}
	c.w = G.NewMatrix(g, G.Float64, G.WithName("w"), G.WithShape(choices, choices), G.WithInit(G.Zeroes()))
	c.cost = must(G.Mean(must(G.Square(must(G.Sub(must(G.SoftMax(must(G.Add(must(G.Mul(c.x, c.w)), c.mask)))), c.y))))))
	for i := range choiceRows {
		x, mask, y := make([]float64, choices), make([]float64, choices), make([]float64, choices)
		mask[1+i%2] = math.Inf(-1)
		for j := range x {
			x[j] = random.NormFloat64()
			y[j] = math.Exp(x[j] + mask[j])
		}
		for j, sum := 0, y[0]+y[1]+y[2]; j < choices; j++ {
			y[j] /= sum
		}
		c.rows[c.x], c.rows[c.mask], c.rows[c.y] = append(c.rows[c.x], x...), append(c.rows[c.mask], mask...), append(c.rows[c.y], y...)
	}
	return c
}

// loop returns a function that feeds the next batch, runs the graph and takes a Step.
func (c maskedChoice) loop(t *testing.T, solver *Solver) func() error {
	_, err := G.Grad(c.cost, c.w)
	require.NoError(t, err)
	vm, from := G.NewTapeMachine(c.cost.Graph(), G.BindDualValues(c.w)), 0
	return func() error {
		for n, rows := range c.rows {
			require.NoError(t, G.Let(n, dense(G.Float64, slices.Clone(rows[from*choices:][:choiceBatch*choices]), choiceBatch, choices)))
		}
		from = (from + choiceBatch) % choiceRows
		vm.Reset()
		require.NoError(t, vm.RunAll())
		return solver.Step(G.NodesToValueGrads(G.Nodes{c.w}))
	}
}

func TestMasksOfMinusInfinityTrain(t *testing.T) {
	for _, way := range [][]Option{nil, {WithTape()}, {WithOnline()}} {
		c := newMaskedChoice()
		step := c.loop(t, New(way...))
		for range 200 {
			require.NoError(t, step())
		}
		assert.Less(t, c.cost.Value().Data(), 1e-4)
	}
	for _, options := range [][]Option{{WithMaxPasses(60)}, {WithMaxPasses(60), WithTape()}} {
		c := newMaskedChoice()
		for n, rows := range c.rows {
			options = append(options, WithData(n, dense(G.Float64, rows, choiceRows, choices)))
		}
		result, err := New(options...).Fit(t.Context(), c.cost, G.Nodes{c.w})
		require.NoError(t, err)
		assert.Less(t, result.Loss, 1e-4)
	}
}

func TestStepBlamesTheInfinityThatSpoilsTheCost(t *testing.T) {
	const at = (2*choiceBatch + 3) * choices
	for want, spoil := range map[string]func(maskedChoice){
		`"mask", in this batch: row 3`: func(c maskedChoice) { copy(c.rows[c.mask][at:], slices.Repeat([]float64{math.Inf(-1)}, choices)) },
		`"y", in this batch: row 3`:    func(c maskedChoice) { c.rows[c.y][at] = math.Inf(1) },
	} {
		c := newMaskedChoice()
		spoil(c)
		step := c.loop(t, New())
		require.NoError(t, step())
		require.NoError(t, step())
		assert.ErrorContains(t, step(), want)
		assert.NoError(t, step())
	}
}
