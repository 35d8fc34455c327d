package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

func TestOverwrittenPredictsWhatTheMachineOverwrites(t *testing.T) {
	for name, between := range map[string]func(*G.Node) (*G.Node, error){
		"Reshape":   func(n *G.Node) (*G.Node, error) { return G.Reshape(n, tensor.Shape{2, 2}) },
		"Dropout":   func(n *G.Node) (*G.Node, error) { return G.Dropout(n, 0) },
		"Concat":    func(n *G.Node) (*G.Node, error) { return G.Concat(0, n) },
		"Transpose": func(n *G.Node) (*G.Node, error) { return G.Transpose(n) },
		"nothing":   func(n *G.Node) (*G.Node, error) { return n, nil },
	} {
		g := G.NewGraph()
		a := G.NewMatrix(g, G.Float64, G.WithName("a"), G.WithShape(2, 2), G.WithInit(G.Ones()))
		b := G.NewMatrix(g, G.Float64, G.WithName("b"), G.WithShape(2, 2), G.WithInit(G.Ones()))
		cost := G.Must(G.Sum(G.Must(G.Add(G.Must(between(a)), b))))
		require.NoError(t, G.NewTapeMachine(g).RunAll())
		assert.Equal(t, a.Value().Data().([]float64)[0] != 1, analysis.Overwritten(ops.Walk(cost)).Contains(a), name)
		assert.False(t, analysis.Overwritten(ops.Walk(cost)).Contains(b), name)
	}
}
