package optimizer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// Newton-Schulz leaves singular values between 0.68 and 1.14, and the wrong side's factor is 3.
func TestMuonScalesALayerByItsOutputsHoweverItIsWritten(t *testing.T) {
	const rate, batch = 0.02, 32
	for _, size := range [][2]int{{4, 36}, {36, 4}} {
		in, out := size[0], size[1]
		for name, layer := range map[string]struct {
			x, w  tensor.Shape
			apply func(x, w *G.Node) (*G.Node, error)
		}{
			"x·W":  {tensor.Shape{batch, in}, tensor.Shape{in, out}, G.Mul},
			"W·x":  {tensor.Shape{in, batch}, tensor.Shape{out, in}, func(x, w *G.Node) (*G.Node, error) { return G.Mul(w, x) }},
			"x·Wᵀ": {tensor.Shape{batch, in}, tensor.Shape{out, in}, func(x, w *G.Node) (*G.Node, error) { return G.Mul(x, G.Must(G.Transpose(w))) }},
			"filters": {tensor.Shape{batch, in / 4, 3, 3}, tensor.Shape{out, in / 4, 2, 2}, func(x, w *G.Node) (*G.Node, error) {
				return G.Conv2d(x, w, []int{2, 2}, []int{0, 0}, []int{1, 1}, []int{1, 1})
			}},
		} {
			g, random := G.NewGraph(), rand.New(rand.NewPCG(1, 2))
			node := func(name string, shape tensor.Shape) *G.Node {
				values := make([]float64, shape.TotalSize())
				for j := range values {
					values[j] = random.NormFloat64()
				}
				return G.NodeFromAny(g, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values)), G.WithName(name))
			}
			x, w := node("x", layer.x), node("w", layer.w)
			start := slices.Clone(w.Value().Data().([]float64))
			cost := G.Must(G.Mean(G.Must(G.Square(G.Must(layer.apply(x, w))))))
			oneStep := optimizer.WithObserver(func(it catalyst.Iteration) bool { return it.Index < 1 })
			_, err := optimizer.New(optimizer.WithMethod(catalyst.Muon), optimizer.WithMaxPasses(1000), oneStep).Fit(t.Context(), cost, G.Nodes{w})
			require.NoError(t, err, name)
			typical := floats.Distance(start, w.Value().Data().([]float64), 2) / math.Sqrt(float64(min(in, out)))
			assert.InEpsilon(t, rate*math.Sqrt(max(1, float64(out)/float64(in))), typical, 0.33, "%s, %d inputs", name, in)
		}
	}
}
