package layers

import (
	"math/rand/v2"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// rows are a net's inputs, with their classes one-hot.
type rows struct {
	net
	x, y []float32
}

func (r rows) len() int { return len(r.y) / classes }

// invent returns random rows, each with a trace of its class.
func (n net) invent(count int) rows {
	random, size := rand.New(rand.NewPCG(2, 2)), tensor.Shape(n.row).TotalSize()
	r := rows{n, make([]float32, count*size), make([]float32, count*classes)}
	for row := range count {
		class := random.IntN(classes)
		r.y[row*classes+class] = 1
		for i := range size {
			value := random.NormFloat64()
			if n.name == attention.name {
				value = float64(random.IntN(words/classes)*classes + []int{class, random.IntN(classes)}[i%2])
			} else if i%(class+2) == 0 {
				value++
			}
			r.x[row*size+i] = float32(value)
		}
	}
	return r
}

// feeds returns the rows for m's inputs, as a stack of batches if the net needs that.
func (r rows) feeds(m *model) map[*G.Node]tensor.Tensor {
	leading := []int{r.len()}
	if r.stacked {
		leading = []int{r.len() / batch, batch}
	}
	shaped := func(values []float32, row ...int) *tensor.Dense {
		return tensor.New(tensor.WithShape(slices.Concat(leading, row)...), tensor.WithBacking(values))
	}
	return map[*G.Node]tensor.Tensor{m.x: shaped(r.x, r.row...), m.y: shaped(r.y, classes)}
}
