package gradient

import (
	"math"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/models"
)

const batch = 128

// net is the widths of a network's layers. One with a single output is the
// paper's: softplus units, no biases and the logistic loss. Any other has ReLU
// units, biases and the softmax cross-entropy. peer.py builds the same.
type net []int

var nets = []net{{54, 100, 1}, {500, 100, 1}, {784, 256, 128, 10}}

func (n net) String() string { return strings.Join(bench.Each(n, strconv.Itoa), "-") }

// flops counts the arithmetic in the matrix products of one row's gradient: two
// products for the first layer, and three for each of the others.
func (n net) flops() float64 {
	total := -n[0] * n[1]
	for i := range n[1:] {
		total += 3 * n[i] * n[i+1]
	}
	return 2 * float64(total)
}

// problem is a net's graph, with one batch of data for it.
type problem[T kernel.Float] struct {
	*models.Graph
	weights []T
	data    map[*gorgonia.Node]tensor.Tensor
}

// wave is a sequence that looks random, and that peer.py can repeat.
func wave(i int) float64 { return math.Sin(float64(i) * float64(i)) }

// newProblem builds the graph for so many rows at a time.
func newProblem[T kernel.Float](n net, rows int) *problem[T] {
	outputs := n[len(n)-1]
	spec := models.MLP(models.Multiclass, n[0], n[1:len(n)-1], outputs)
	if outputs == 1 {
		spec.Task, spec.Activation, spec.Bias = models.Binary, models.Softplus, false
	}
	network := bench.Must(models.NewNetwork[T](spec, 0))
	p := &problem[T]{Graph: bench.Must(network.Graph(rows)), weights: network.Weights()}
	for _, param := range p.Params {
		values := param.Value().Data().([]T)
		for i := range values {
			values[i] = T(wave(i+1) / math.Sqrt(float64(param.Shape()[0])))
		}
	}
	x, y, err := network.Data(
		bench.Each(suite.UpTo(batch*n[0]), func(i int) T { return T(wave(i)) }),
		bench.Each(suite.UpTo(batch), func(row int) T { return T(row % max(outputs, 2)) }))
	bench.Check(err)
	p.data = map[*gorgonia.Node]tensor.Tensor{p.X: x, p.Y: y}
	return p
}
