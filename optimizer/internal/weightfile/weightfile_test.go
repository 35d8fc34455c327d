package weightfile

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

func dense[T float32 | float64](values []T, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// vector returns a node in a graph of its own, so that names may repeat.
func vector(name string, values ...float64) *G.Node {
	return G.NodeFromAny(G.NewGraph(), dense(values, len(values)), G.WithName(name))
}

func saved(t *testing.T, nodes ...*G.Node) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.weights")
	require.NoError(t, Save(path, nodes))
	return path
}

func TestValuesComeBackBitForBitAndInPlace(t *testing.T) {
	odd := []float64{math.Copysign(0, -1), math.Inf(1), math.NaN(), math.SmallestNonzeroFloat64}
	g := G.NewGraph()
	path := saved(t, G.NodeFromAny(g, dense(odd, 2, 2), G.WithName("w")), G.NodeFromAny(g, dense([]float32{0.1, 0.2}, 2), G.WithName("v")),
		G.NodeFromAny(g, 1.5, G.WithName("a")), G.NodeFromAny(g, float32(2.5), G.WithName("b")), G.NodeFromAny(g, 3.5, G.WithName("c")))

	g = G.NewGraph()
	w, v, a, b := make([]float64, 4), make([]float32, 2), G.NewF64(0), G.NewF32(0)
	c := G.NewScalar(g, G.Float64, G.WithName("c"), G.WithInit(G.Zeroes())) // a tensor of no dimensions
	require.NoError(t, Load(path, G.Nodes{G.NodeFromAny(g, dense(w, 2, 2), G.WithName("w")), G.NodeFromAny(g, dense(v, 2), G.WithName("v")),
		G.NodeFromAny(g, a, G.WithName("a")), G.NodeFromAny(g, b, G.WithName("b")), c}))
	for i := range odd {
		assert.Equal(t, math.Float64bits(odd[i]), math.Float64bits(w[i]))
	}
	assert.Equal(t, []any{[]float32{0.1, 0.2}, 1.5, float32(2.5), 3.5}, []any{v, a.Data(), b.Data(), c.Value().Data()})
}

func TestViewsAreReadAndWrittenThrough(t *testing.T) {
	transposed := dense([]float64{1, 2, 3, 4}, 2, 2)
	require.NoError(t, transposed.T())
	path := saved(t, G.NodeFromAny(G.NewGraph(), transposed))

	whole := make([]float64, 6)
	columns, err := dense(whole, 2, 3).Slice(nil, G.S(1, 3))
	require.NoError(t, err)
	require.NoError(t, Load(path, G.Nodes{G.NodeFromAny(G.NewGraph(), columns)}))
	assert.Equal(t, []float64{0, 1, 3, 0, 2, 4}, whole)
}

func TestMatching(t *testing.T) {
	for name, c := range map[string]struct {
		saved, loaded []string
		want          []float64
	}{
		"by name":              {[]string{"a", "b", "c"}, []string{"c", "a", "b"}, []float64{2, 0, 1}},
		"repeated names":       {[]string{"w", "w", "w"}, []string{"w", "w", "w"}, []float64{0, 1, 2}},
		"unnamed nodes":        {[]string{"a", "b"}, []string{"", ""}, []float64{0, 1}},
		"an unnamed file":      {[]string{"", ""}, []string{"b", "a"}, []float64{0, 1}},
		"some named":           {[]string{"a", "", "b", ""}, []string{"", "b", "", "a"}, []float64{1, 2, 3, 0}},
		"names that are bytes": {[]string{"a\xff", "b"}, []string{"b", "a\xff"}, []float64{1, 0}},
	} {
		var from, to G.Nodes
		for i := range c.saved {
			from, to = append(from, vector(c.saved[i], float64(i), 0)), append(to, vector(c.loaded[i], -1, -1))
		}
		require.NoError(t, Load(saved(t, from...), to), name)
		for i, n := range to {
			assert.Equal(t, []float64{c.want[i], 0}, n.Value().Data(), name)
		}
	}
}

func TestAMismatchIsNamedAndChangesNothing(t *testing.T) {
	path := saved(t, vector("a", 1, 2), vector("b", 3, 4))
	for want, rest := range map[string]G.Nodes{
		`["a" "b"], 2 in all, but the nodes are ["a"], 1 in all`:           nil,
		`no parameter named "c", and no node is named "b"`:                 {vector("c", 0, 0)},
		`"b" is float64 of shape [3], but the saved parameter "b" is`:      {vector("b", 0, 0, 0)},
		`#2 is float32 of shape [2], but the saved parameter "b" is float`: {G.NodeFromAny(G.NewGraph(), dense([]float32{0, 0}, 2))},
	} {
		a := vector("a", 7, 7)
		assert.ErrorContains(t, Load(path, append(G.Nodes{a}, rest...)), want)
		assert.Equal(t, []float64{7, 7}, a.Value().Data())
	}
	assert.ErrorIs(t, Load(path+".missing", G.Nodes{vector("a", 0, 0)}), fs.ErrNotExist)
}

func TestBadArgumentsLeaveTheFileAlone(t *testing.T) {
	good, g := vector("a", 1, 2), G.NewGraph()
	path := saved(t, good)
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, c := range []struct {
		want  string
		nodes G.Nodes
	}{
		{"no nodes", nil},
		{"node 2 of 2 is nil", G.Nodes{good, nil}},
		{"in no graph", G.Nodes{new(G.Node)}},
		{"result of an op", G.Nodes{G.Must(G.Square(good))}},
		{"result of an op", G.Nodes{G.GaussianRandomNode(g, G.Float64, 0, 1, 2)}},
		{"a constant", G.Nodes{g.Constant(G.NewF64(1))}},
		{"is int", G.Nodes{G.NewVector(g, G.Int, G.WithShape(2), G.WithName("counts"))}},
		{"no shape", G.Nodes{G.NewMatrix(g, G.Float64, G.WithName("shapeless"))}},
	} {
		assert.ErrorContains(t, Save(path, c.nodes), c.want)
		assert.ErrorContains(t, Load(path, c.nodes), c.want)
	}
	assert.ErrorContains(t, Save(path, G.Nodes{G.NewVector(g, G.Float64, G.WithShape(2), G.WithName("w"))}), `"w": it has no value`)
	assert.ErrorContains(t, Save(filepath.Dir(path), G.Nodes{good}), "it is a folder")
	assert.ErrorIs(t, Save("", G.Nodes{good}), errNoPath)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}
