package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
)

func TestOnlyRowsThatAreRegroupedMayUseTheirOrder(t *testing.T) {
	const batch = 6
	g := G.NewGraph()
	x := G.NewMatrix(g, G.Float64, G.WithName("x"), G.WithShape(batch, 4))
	h := G.Must(G.Mul(x, G.NewMatrix(g, G.Float64, G.WithName("w"), G.WithShape(4, batch))))
	normalised, _, _, _, err := G.BatchNorm(h, nil, nil, 0.9, 1e-5)
	for name, c := range map[string]struct {
		of   *G.Node
		want bool
	}{
		"RMSE":            {h, false},
		"BatchNorm":       {G.Must(normalised, err), false},
		"centred columns": {G.Must(G.BroadcastSub(h, G.Must(G.Mean(h, 0)), nil, []byte{0})), false},
		"two sentences":   {G.Must(G.Reshape(h, tensor.Shape{2, 3, batch})), true},
		"time steps":      {G.Must(G.Slice(h, G.S(1, batch))), true},
		"pairs of rows":   {G.Must(G.Mul(h, G.Must(G.Transpose(h)))), true},
	} {
		cost := G.Must(G.Sqrt(G.Must(G.Mean(G.Must(G.Square(c.of))))))
		assert.Equal(t, c.want, analysis.MayUseOrder(cost, G.Nodes{x}, batch), name)
	}
}
