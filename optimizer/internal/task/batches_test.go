package task

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

func TestDealingKeepsSentencesWhole(t *testing.T) {
	const sentences, length, batch = 8, 3, 2
	x := G.NewVector(G.NewGraph(), G.Float64, G.WithName("x"), G.WithShape(batch*length))
	cost := G.Must(G.Sqrt(G.Must(G.Mean(G.Must(G.Max(G.Must(G.Reshape(x, tensor.Shape{batch, length})), 1))))))
	words := tensor.Range(G.Float64, 0, sentences*length).([]float64)
	deal := func(shape ...int) []float64 {
		return dealBatches(Task{Cost: cost}, Data{x: tensor.New(tensor.WithShape(shape...), tensor.WithBacking(words))})[x].Data().([]float64)
	}
	assert.Equal(t, words, deal(sentences*length), "a row for each word")

	dealt := deal(sentences, length)
	assert.NotEqual(t, words, dealt, "a row for each sentence")
	assert.ElementsMatch(t, slices.Collect(slices.Chunk(words, length)), slices.Collect(slices.Chunk(dealt, length)))
}

func TestConstantsAsLongAsABatchAreToldFromForgottenData(t *testing.T) {
	const n = 4 // rows in a batch, and numbers in a row
	must := G.Must
	type input func(name string, init G.InitWFn) *G.Node
	varied := G.RangedFrom(0)
	for name, c := range map[string]struct {
		forgotten string
		residual  func(x, y, w *G.Node, held input) *G.Node
	}{
		"BatchNorm's own scale and shift": {"", func(x, y, w *G.Node, _ input) *G.Node {
			normal, _, _, _, err := G.BatchNorm(must(G.Mul(x, w)), nil, nil, 0.9, 1e-5)
			return must(G.Sub(must(normal, err), y))
		}},
		"frozen weights": {"", func(x, y, w *G.Node, held input) *G.Node {
			return must(G.Sub(must(G.Mul(must(G.Mul(x, w)), must(G.Transpose(held("v", varied))))), y))
		}},
		"a state of zeros": {"", func(x, _, w *G.Node, held input) *G.Node {
			return must(G.Mul(must(G.Add(held("state", G.Zeroes()), x)), w))
		}},
		"ones beside the labels": {"", func(x, y, w *G.Node, held input) *G.Node {
			return must(G.Sub(must(G.Mul(x, w)), must(G.Sub(held("ones", G.Ones()), y))))
		}},
		"labels": {"labels", func(x, _, w *G.Node, held input) *G.Node {
			return must(G.Sub(must(G.Mul(x, w)), held("labels", varied)))
		}},
		"labels that hold all zeros": {"labels", func(x, _, w *G.Node, held input) *G.Node {
			return must(G.Sub(must(G.Mul(x, w)), held("labels", G.Zeroes())))
		}},
		"features": {"features", func(_, y, w *G.Node, held input) *G.Node {
			return must(G.Sub(must(G.Mul(held("features", varied), w)), y))
		}},
	} {
		g := G.NewGraph()
		held := func(name string, init G.InitWFn) *G.Node {
			return G.NewMatrix(g, G.Float64, G.WithName(name), G.WithShape(n, n), G.WithInit(init))
		}
		x, y, w := held("x", varied), held("y", varied), held("w", varied)
		cost := must(G.Sqrt(must(G.Mean(must(G.Square(c.residual(x, y, w, held)))))))
		rows := tensor.New(tensor.WithShape(3*n, n), tensor.WithBacking(tensor.Range(G.Float64, 0, 3*n*n)))
		objective, err := NewObjective[float64](Task{Cost: cost, Params: G.Nodes{w}}, autodiff.Config{Data: Data{x: rows, y: rows}})
		if c.forgotten != "" {
			assert.ErrorContains(t, err, `"`+c.forgotten+`" has no data`, name)
		} else if assert.NoError(t, err, name) {
			assert.Equal(t, 3, objective.Len(), name)
		}
	}
}
