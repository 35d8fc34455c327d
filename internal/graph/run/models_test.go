package run

import (
	"fmt"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// model is a cost as somebody might write it.
type model struct {
	name    string
	trusted trust
	cost    func(s *sketch) *G.Node
}

func twoLayer(s *sketch, inputs, hidden int) *G.Node {
	h := must(G.Softplus(must(G.Mul(s.input(inputs), s.param(inputs, hidden)))))
	margin := must(G.HadamardProd(must(G.Mul(h, s.param(hidden))), s.input()))
	return must(G.Mean(must(G.Softplus(must(G.Neg(margin))))))
}

func crossEntropy(logProbabilities, labels *G.Node) *G.Node {
	return must(G.Neg(must(G.Mean(must(G.Sum(must(G.HadamardProd(labels, logProbabilities)), 1))))))
}

func rectifierNet(s *sketch, widths ...int) *G.Node {
	h, classes := s.input(widths[0]), widths[len(widths)-1]
	for _, width := range widths[1 : len(widths)-1] {
		h = must(G.Rectify(s.dense(h, width)))
	}
	return crossEntropy(must(G.LogSoftMax(s.dense(h, classes))), s.labels(classes))
}

func (s *sketch) ridge(cost *G.Node, params ...*G.Node) *G.Node {
	for _, w := range params {
		cost = must(G.Add(cost, must(G.Mul(s.constant(0.05), must(G.Sum(must(G.Square(w))))))))
	}
	return cost
}

func logistic(s *sketch, inputs int) *G.Node {
	margin := must(G.HadamardProd(s.input(), must(G.Mul(s.input(inputs), s.param(inputs)))))
	return s.ridge(must(G.Mean(must(G.Log1p(must(G.Exp(must(G.Neg(margin)))))))), s.params...)
}

var models = []model{
	{"two layers", trustGradient, func(s *sketch) *G.Node { return twoLayer(s, 7, 19) }},
	{"rectifier net", trustGradient, func(s *sketch) *G.Node { return rectifierNet(s, 7, 17, 5, 3) }},
	{"logistic regression", trustGradient, func(s *sketch) *G.Node { return logistic(s, 7) }},
	{"line", trustGradient, func(s *sketch) *G.Node {
		return meanSquare(must(G.Sub(must(G.Add(must(G.Mul(s.input(), s.param())), s.param())), s.input())))
	}},
	{"summed squares", trustGradient, func(s *sketch) *G.Node {
		return must(G.Sum(must(G.Pow(must(G.Sub(s.dense(s.input(5), 2), s.input(2))), s.constant(2)))))
	}},
	{"dot of residuals", trustGradient, func(s *sketch) *G.Node {
		r := must(G.Sub(must(G.Mul(s.input(5), s.param(5))), s.input()))
		return must(G.Div(must(G.Mul(r, r)), s.constant(float64(s.batch))))
	}},
	{"binary cross-entropy", trustGradient, func(s *sketch) *G.Node {
		h := must(G.Tanh(s.dense(s.input(4), 5)))
		return must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(s.dense(h, 1))), s.labels(1)))))
	}},
	{"log of softmax", trustGradient, func(s *sketch) *G.Node {
		return crossEntropy(must(G.Log(must(G.SoftMax(s.dense(s.input(4), 5))))), s.labels(5))
	}},
	{"log of softmax and epsilon", trustGradient, func(s *sketch) *G.Node {
		p := must(G.Add(must(G.SoftMax(s.dense(s.input(4), 5))), s.constant(1e-7)))
		return crossEntropy(must(G.Log(p)), s.labels(5))
	}},
	{"softmax by hand", trustGradient, func(s *sketch) *G.Node {
		z := s.dense(s.input(4), 5)
		e := must(G.Exp(must(G.BroadcastSub(z, must(G.Max(z, 1)), nil, []byte{1}))))
		return crossEntropy(must(G.Log(must(G.BroadcastHadamardDiv(e, must(G.Sum(e, 1)), nil, []byte{1})))), s.labels(5))
	}},
	{"leaky rectifier and mish", trustGradient, func(s *sketch) *G.Node {
		return meanSquare(must(G.Mish(s.dense(must(G.LeakyRelu(s.dense(s.input(4), 9), 0.1)), 3))))
	}},
	{"hinge with lasso", trustGradient, func(s *sketch) *G.Node {
		margin := must(G.HadamardProd(s.input(), must(G.Mul(s.input(6), s.param(6)))))
		hinge := must(G.Mean(must(G.Rectify(must(G.Sub(s.constant(1), margin))))))
		return must(G.Add(hinge, must(G.Mul(s.fixed(), must(G.Sum(must(G.Abs(s.params[0]))))))))
	}},
	{"tied autoencoder", trustGradient, func(s *sketch) *G.Node {
		x, w := s.input(6), s.param(6, 5)
		code := must(G.Sigmoid(must(G.Mul(x, w))))
		return meanSquare(must(G.Sub(must(G.Mul(code, must(G.Transpose(w)))), x)))
	}},
	{"weights times transposed rows", trustGradient, func(s *sketch) *G.Node {
		z := must(G.Mul(s.param(5, 4), must(G.Transpose(s.input(4)))))
		h := must(G.Tanh(must(G.BroadcastAdd(z, s.param(5, 1), nil, []byte{1}))))
		return meanSquare(must(G.Sub(must(G.Transpose(must(G.Mul(s.param(2, 5), h)))), s.input(2))))
	}},
	{"rows as columns", trustCost, func(s *sketch) *G.Node {
		z := must(G.Mul(s.param(3, 4), s.inputAlong(1, 4, s.batch)))
		return must(G.Mean(must(G.HadamardProd(must(G.LogSoftMax(z, 0)), s.inputAlong(1, 3, s.batch)))))
	}},
	{"concat and slices", trustGradient, func(s *sketch) *G.Node {
		x := s.input(7)
		left := must(G.Tanh(s.dense(must(G.Slice(x, nil, G.S(1, 4))), 5)))
		joined := must(G.Concat(1, left, x, must(G.Sigmoid(s.dense(x, 2)))))
		out := s.dense(joined, 6)
		return meanSquare(must(G.Sub(must(G.Slice(out, nil, G.S(4))), must(G.Sum(must(G.Slice(out, nil, G.S(0, 6, 2))), 1)))))
	}},
	{"column of ones", trustGradient, func(s *sketch) *G.Node {
		x := must(G.Concat(1, s.input(4), s.filled(func() float64 { return 1 }, s.batch, 1)))
		return meanSquare(must(G.Sub(must(G.Mul(x, s.param(5))), s.input())))
	}},
	{"flattened images", trustGradient, func(s *sketch) *G.Node {
		return meanSquare(s.dense(must(G.Reshape(s.input(2, 3, 2), tensor.Shape{s.batch, 12})), 3))
	}},
	{"layer shared by steps", trustGradient, func(s *sketch) *G.Node {
		h := must(G.Tanh(s.dense(must(G.Reshape(s.input(3, 4), tensor.Shape{3 * s.batch, 4})), 5)))
		return meanSquare(s.dense(must(G.Mean(must(G.Reshape(h, tensor.Shape{s.batch, 3, 5})), 1)), 2))
	}},
	{"recurrent", trustGradient, func(s *sketch) *G.Node {
		x, in, back := s.input(3, 4), s.param(4, 5), s.param(5, 5)
		h := s.filled(func() float64 { return 0 }, s.batch, 5)
		for step := range 3 {
			now := must(G.Mul(must(G.Slice(x, nil, G.S(step))), in))
			h = must(G.Tanh(must(G.Add(now, must(G.Mul(h, back))))))
		}
		return meanSquare(h)
	}},
	{"low rank and frozen weights", trustGradient, func(s *sketch) *G.Node {
		w := must(G.Add(s.fixed(6, 5), must(G.Mul(s.param(6, 2), s.param(2, 5)))))
		return s.ridge(meanSquare(must(G.Mul(s.input(6), w))), w)
	}},
	{"layer normalisation", trustGradient, func(s *sketch) *G.Node {
		z := s.dense(s.input(4), 6)
		z = must(G.BroadcastSub(z, must(G.Mean(z, 1)), nil, []byte{1}))
		deviation := must(G.Sqrt(must(G.Add(must(G.Mean(must(G.Square(z)), 1)), s.constant(0.1)))))
		z = must(G.BroadcastHadamardDiv(z, deviation, nil, []byte{1}))
		return meanSquare(must(G.Sub(must(G.BroadcastHadamardProd(z, s.param(6), nil, []byte{0})), s.input(6))))
	}},
	{"learned noise", trustGradient, func(s *sketch) *G.Node {
		logVariance := s.param()
		misfit := meanSquare(must(G.Sub(s.dense(s.input(3), 1), s.input(1))))
		return must(G.Add(must(G.Div(misfit, must(G.Exp(logVariance)))), logVariance))
	}},
	{"weighted means of columns", trustGradient, func(s *sketch) *G.Node {
		return must(G.Mul(must(G.Mean(must(G.Square(s.dense(s.input(3), 5))), 0)), s.fixed(5)))
	}},
	{"integer inputs", trustCost, func(s *sketch) *G.Node {
		counts := s.feed(s.Perm(batches*s.batch), 0, s.batch)
		rate := must(G.Mul(s.input(3), s.param(3)))
		return must(G.Mean(must(G.Sub(must(G.Exp(rate)), must(G.HadamardProd(rate, must(G.ConvType(counts, G.Int, s.dtype))))))))
	}},
	{"dropout", trustNothing, func(s *sketch) *G.Node {
		return meanSquare(s.dense(must(G.Dropout(must(G.Tanh(s.dense(s.input(4), 9))), 0.3)), 2))
	}},
}

// oneRowModels take a single row, with no batch axis.
var oneRowModels = []model{
	{"matrix times vector", trustGradient, func(s *sketch) *G.Node {
		h := must(G.Tanh(must(G.Add(must(G.Mul(s.param(5, 4), s.inputAlong(rowdata.Whole, 4))), s.param(5)))))
		return must(G.Square(must(G.Sub(must(G.Mul(h, s.param(5))), s.inputAlong(rowdata.Whole)))))
	}},
	{"vector times matrix", trustGradient, func(s *sketch) *G.Node {
		z := must(G.Mul(s.inputAlong(rowdata.Whole, 4), s.param(4, 3)))
		return must(G.Mul(must(G.LogSoftMax(z)), s.inputAlong(rowdata.Whole, 3)))
	}},
	{"root of a mean", trustGradient, func(s *sketch) *G.Node {
		return must(G.Sqrt(meanSquare(s.dense(s.input(4), 3))))
	}},
	{"attention within a row", trustGradient, func(s *sketch) *G.Node {
		x := s.inputAlong(rowdata.Whole, 3, 4)
		scores := must(G.Mul(must(G.Mul(x, s.param(4, 4))), must(G.Transpose(x))))
		return meanSquare(must(G.Mul(must(G.SoftMax(scores)), x)))
	}},
	{"no data", trustGradient, func(s *sketch) *G.Node {
		x, y := s.param(), s.param()
		return must(G.Add(must(G.Square(must(G.Sub(y, must(G.Square(x)))))), must(G.Cos(x))))
	}},
}

func (m model) test(t *testing.T, batch int) {
	t.Run(fmt.Sprintf("%s/%d", m.name, batch), func(t *testing.T) {
		s := newSketch[float64](1, batch)
		verify[float64](t, s, m.cost(s), m.trusted)
		s = newSketch[float32](2, batch)
		verify[float32](t, s, m.cost(s), m.trusted)
	})
}

func TestModels(t *testing.T) {
	for _, m := range models {
		m.test(t, 5) // as wide as many of the layers
		m.test(t, 11)
	}
	for _, m := range append(oneRowModels, models[:2]...) {
		m.test(t, 1)
	}
}
