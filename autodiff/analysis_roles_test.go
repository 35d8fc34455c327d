package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

func TestRolesOfARecurrentNet(t *testing.T) {
	g := G.NewGraph()
	matrix := func(name string, rows, cols int) *G.Node {
		return G.NewMatrix(g, G.Float64, G.WithName(name), G.WithShape(rows, cols), G.WithInit(G.Ones()))
	}
	state, again, bias, gain, out := matrix("x", 4, 3), matrix("again", 3, 3), matrix("bias", 1, 3), matrix("gain", 4, 3), matrix("out", 2, 3)
	for range 5 {
		state = G.Must(G.BroadcastAdd(G.Must(G.Mul(state, again)), bias, nil, []byte{0}))
	}
	scale, shift := matrix("scale", 4, 3), matrix("shift", 4, 3)
	state, _, _, _, err := G.BatchNorm(G.Must(G.HadamardProd(state, gain)), scale, shift, 0.9, 1e-5)
	require.NoError(t, err)
	cost := G.Must(G.Sum(G.Must(G.Mul(state, G.Must(G.Transpose(out))))))
	require.Equal(t, []layout.Role{{Products: 5}, {Offset: true}, {}, {Offset: true}, {Offset: true}, {Products: 1, OutputsByRow: true}},
		analysis.Roles(cost, G.Nodes{again, bias, gain, scale, shift, out}))
}
