package run

import (
	"fmt"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

var awkward = []int{2, 3, 5, 7, 15, 16, 17, 33}

func pick[E any](s *sketch, from ...E) E { return from[s.IntN(len(from))] }

type (
	unaryOp     = func(*G.Node) (*G.Node, error)
	binaryOp    = func(a, b *G.Node) (*G.Node, error)
	broadcastOp = func(a, b *G.Node, left, right []byte) (*G.Node, error)
)

func columns(x *G.Node) int { return x.Shape()[1] }

// bounded returns a function of x that lies between 1.5 and 2.5.
func (s *sketch) bounded(x *G.Node) *G.Node {
	return must(G.Add(must(G.Sigmoid(x)), s.constant(1.5)))
}

// like returns a batch of the shape of x that is made from y.
func (s *sketch) like(x, y *G.Node) *G.Node {
	if columns(x) == columns(y) && x != y {
		return y
	}
	return must(G.Mul(y, s.param(columns(y), columns(x))))
}

// layers each make a new batch of rows from the latest, x, and an earlier one, y.
var layers = []func(s *sketch, x, y *G.Node) *G.Node{
	func(s *sketch, x, _ *G.Node) *G.Node { return s.dense(x, pick(s, awkward...)) },
	func(s *sketch, x, _ *G.Node) *G.Node {
		return must(pick[unaryOp](s, G.Tanh, G.Sigmoid, G.Softplus, G.Rectify, G.Mish, G.Abs, G.Sin, G.Cos)(x))
	},
	func(s *sketch, x, _ *G.Node) *G.Node { return must(G.LeakyRelu(x, s.Float64())) },
	func(s *sketch, x, _ *G.Node) *G.Node {
		return must(pick[unaryOp](s, G.Exp, G.Expm1, G.Log, G.Log1p, G.Sqrt, G.Inverse, G.Square, G.Cube, G.Neg)(s.bounded(x)))
	},
	func(s *sketch, x, y *G.Node) *G.Node {
		return must(pick[binaryOp](s, G.Add, G.Sub, G.HadamardProd)(x, must(G.Tanh(s.like(x, y)))))
	},
	func(s *sketch, x, y *G.Node) *G.Node {
		return must(pick[binaryOp](s, G.HadamardDiv, G.Pow)(s.bounded(x), s.bounded(s.like(x, y))))
	},
	func(s *sketch, x, y *G.Node) *G.Node {
		return must(pick[binaryOp](s, G.MinBetween, G.MaxBetween)(x, s.dense(y, columns(x))))
	},
	func(s *sketch, x, _ *G.Node) *G.Node { // a gate, with ties
		left, right := must(pick[unaryOp](s, G.Sign, G.Floor, G.Ceil)(s.input(columns(x)))), s.labels(columns(x))
		return must(G.HadamardProd(x, must(pick(s, G.Lt, G.Lte, G.Gt, G.Gte, G.Eq, G.Ne)(left, right, true))))
	},
	func(s *sketch, x, _ *G.Node) *G.Node { // a scalar, on either side
		operands := []*G.Node{s.bounded(x), s.bounded(s.param())}
		first := s.IntN(2)
		return must(pick[binaryOp](s, G.Add, G.Sub, G.HadamardProd, G.HadamardDiv)(operands[first], operands[1-first]))
	},
	func(s *sketch, x, y *G.Node) *G.Node { // a row or a column, on either side
		op := pick[broadcastOp](s, G.BroadcastAdd, G.BroadcastSub, G.BroadcastHadamardProd, G.BroadcastHadamardDiv)
		axis, small := []byte{0}, must(G.Mean(y, 1))
		if s.IntN(2) == 0 {
			axis[0] = 1
		} else {
			small = s.param(columns(x))
		}
		if s.IntN(2) == 0 {
			return must(op(x, s.bounded(small), nil, axis))
		}
		return must(op(small, s.bounded(x), axis, nil))
	},
	func(s *sketch, x, y *G.Node) *G.Node { return must(G.Concat(1, x, s.input(pick(s, 1, 2, 5)), y)) },
	func(s *sketch, x, _ *G.Node) *G.Node {
		wide := s.dense(x, 9)
		return must(G.Slice(wide, nil, pick(s, G.S(0, 4), G.S(3, 9), G.S(1, 9, 2))))
	},
	func(s *sketch, x, _ *G.Node) *G.Node {
		return must(G.Transpose(must(G.Tanh(must(G.Mul(s.param(pick(s, awkward...), columns(x)), must(G.Transpose(x))))))))
	},
	func(s *sketch, x, _ *G.Node) *G.Node { // one matrix, used three times
		w := s.param(columns(x), pick(s, awkward...))
		h := must(G.Tanh(must(G.Mul(must(G.Tanh(must(G.Mul(x, w)))), must(G.Transpose(w))))))
		return must(G.Mul(h, w))
	},
	func(s *sketch, x, _ *G.Node) *G.Node {
		cube := must(G.Reshape(must(G.Tanh(s.dense(x, 12))), tensor.Shape{s.batch, 3, 4}))
		return must(G.Mean(cube, 1+s.IntN(2)))
	},
	func(s *sketch, x, _ *G.Node) *G.Node {
		return must(pick(s, G.SoftMax, G.LogSoftMax)(s.dense(must(G.Tanh(x)), pick(s, awkward...))))
	},
}

// randomCost writes a net of random layers, with a random loss and penalty.
func randomCost(s *sketch) *G.Node {
	made := G.Nodes{s.dense(s.input(pick(s, awkward...)), pick(s, awkward...))}
	for range 1 + s.IntN(6) {
		made = append(made, pick(s, layers...)(s, made[len(made)-1], pick(s, made...)))
	}
	width := pick(s, awkward...)
	out := s.dense(must(G.Tanh(made[len(made)-1])), width)
	var losses *G.Node
	switch s.IntN(3) {
	case 0:
		losses = must(G.Square(must(G.Sub(out, s.input(width)))))
	case 1:
		losses = must(G.BinaryXent(must(G.Sigmoid(must(G.Tanh(out)))), s.labels(width)))
	default:
		losses = must(G.Sum(must(G.HadamardProd(must(G.LogSoftMax(out)), s.labels(width))), 1))
	}
	return s.ridge(must(pick(s, G.Sum, G.Mean)(losses)), s.params[:s.IntN(3)]...)
}

func TestRandomGraphs(t *testing.T) {
	seeds := uint64(150)
	if testing.Short() {
		seeds = 20
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			batch := awkward[seed%7]
			s := newSketch[float64](seed, batch)
			verify[float64](t, s, randomCost(s), trustGradient)
			s = newSketch[float32](seed, batch)
			verify[float32](t, s, randomCost(s), trustGradient)
		})
	}
}
