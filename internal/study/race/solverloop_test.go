package race_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/study/solverloop"
)

func TestStepsAreThoseOfPlainSGD(t *testing.T) {
	const rate = 0.05
	xs, ys := []float64{1, 2, -1, 0.5, 3, 1, 0, -2}, []float64{1, -1, 2, 0}
	g := G.NewGraph()
	x := G.NewMatrix(g, tensor.Float64, G.WithName("x"), G.WithShape(2, 2))
	y := G.NewVector(g, tensor.Float64, G.WithName("y"), G.WithShape(2))
	w := G.NewVector(g, tensor.Float64, G.WithName("w"), G.WithShape(2), G.WithInit(G.Zeroes()))
	cost := G.Must(G.Mean(G.Must(G.Square(G.Must(G.Sub(G.Must(G.Mul(x, w)), y))))))
	loop, err := solverloop.New[float64](solverloop.Tape, G.NewVanillaSolver(G.WithLearnRate(rate)), cost, G.Nodes{w}, map[*G.Node]*tensor.Dense{
		x: tensor.New(tensor.WithShape(4, 2), tensor.WithBacking(xs)), y: tensor.New(tensor.WithBacking(ys)),
	})
	require.NoError(t, err)

	var want [2]float64
	for _, rows := range [][]int{{2, 0}, {1, 3}, {3, 2}} {
		require.NoError(t, loop.Step(rows))
		from := want
		for _, i := range rows {
			residual := xs[2*i]*from[0] + xs[2*i+1]*from[1] - ys[i]
			want[0] -= rate * residual * xs[2*i]
			want[1] -= rate * residual * xs[2*i+1]
		}
		assert.InDeltaSlice(t, want[:], w.Value().Data(), 1e-12)
	}
}
