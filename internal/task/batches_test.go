package task

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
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
