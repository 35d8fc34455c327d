package zoo

import (
	"math"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

func mlp(loss func(z, y *G.Node) *G.Node, hidden ...int) func(n *net, x, y *G.Node) *G.Node {
	return func(n *net, x, y *G.Node) *G.Node { return loss(n.stack(x, relu, hidden, width(y)), y) }
}

// papers is the paper's net: 100 softplus units, and no biases.
func papers(n *net, x, y *G.Node) *G.Node {
	return logistic(must(G.Mul(softplus(must(G.Mul(x, n.glorot(width(x), 100)))), n.glorot(100, 1))), y)
}

func residual(n *net, x, y *G.Node) *G.Node {
	x = n.dense(x, 48)
	for range 4 {
		x = n.block(x, 48)
	}
	return crossEntropy(n.dense(x, width(y)), y)
}

func convolutions(n *net, x, y *G.Node) *G.Node {
	x = reshape(x, batch, 1, 28, 28)
	for _, channels := range []int{8, 16} {
		filters := n.param(0, math.Sqrt(2/float64(9*width(x))), channels, width(x), 3, 3)
		x = must(G.Conv2d(x, filters, tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, nil))
		x = relu(must(G.BroadcastAdd(x, n.param(0, 0, 1, channels, 1, 1), nil, []byte{0, 2, 3})))
		x = must(G.MaxPool2D(x, tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
	}
	return crossEntropy(n.dense(reshape(x, batch, 16*7*7), width(y)), y)
}

func autoencoder(n *net, x, y *G.Node) *G.Node {
	code := n.stack(x, relu, []int{64}, 16)
	return squared(sigmoid(n.stack(code, relu, []int{64}, width(y))), y)
}

func lettersMLP(n *net, x, y *G.Node) *G.Node {
	const size = 12
	return mlp(crossEntropy, 128)(n, reshape(lookUp(n.param(0, 1, letters, size), x), batch, width(x)*size), y)
}

func lettersRNN(n *net, x, y *G.Node) *G.Node {
	const size, units = 12, 48
	table, in, again := n.param(0, 1, letters, size), n.affine(size, units), n.glorot(units, units)
	read := func(t int) *G.Node { return in(lookUp(table, columns(x, t, 1))) }
	state := tanh(read(0))
	for t := 1; t < width(x); t++ {
		state = tanh(add(read(t), must(G.Mul(state, again))))
	}
	return crossEntropy(n.dense(state, letters), y)
}

// transformer is one causal block, which predicts the letter after each of a row's.
func transformer(n *net, x, y *G.Node) *G.Node {
	const size, heads = 32, 2
	length := width(x)
	x = reshape(lookUp(n.param(0, 0.3, letters, size), x), batch, length, size)
	x = reshape(must(G.BroadcastAdd(x, n.param(0, 0.3, 1, length, size), nil, []byte{0})), batch*length, size)
	normal := n.layerNorm(x)
	split := func(order ...int) *G.Node {
		return must(G.Transpose(reshape(n.dense(normal, size), batch, length, heads, size/heads), order...))
	}
	future := make([]float32, length*length)
	for i := range future {
		if i%length > i/length {
			future[i] = -1e4
		}
	}
	scores := must(G.Mul(must(G.BatchedMatMul(split(0, 2, 1, 3), split(0, 2, 3, 1))), G.NewConstant(float32(1/math.Sqrt(size/heads)))))
	mask := G.NodeFromAny(n.graph, dense(future, 1, 1, length, length), G.WithName("future"))
	weights := must(G.SoftMax(must(G.BroadcastAdd(scores, mask, nil, []byte{0, 1}))))
	mixed := must(G.Transpose(must(G.BatchedMatMul(weights, split(0, 2, 1, 3))), 0, 2, 1, 3))
	x = n.block(add(x, n.dense(reshape(mixed, batch*length, size), size)), 2*size)
	return crossEntropy(n.dense(x, letters), reshape(y, batch*length, letters))
}

func factorisation(n *net, x, y *G.Node) *G.Node {
	factor := func(column int) *G.Node { return lookUp(n.param(0, 0.1, members, rank), columns(x, column, 1)) }
	return squared(reshape(must(G.Sum(times(factor(0), factor(1)), 1)), batch, 1), y)
}

func dropout(n *net, x, y *G.Node) *G.Node {
	return logistic(n.stack(x, func(z *G.Node) *G.Node { return must(G.Dropout(relu(z), 0.3)) }, []int{256, 128}, 1), y)
}

func tanhNet(n *net, x, y *G.Node) *G.Node { return squared(n.stack(x, tanh, []int{64, 64, 64}, 1), y) }

// gated has two layers of gated linear units.
func gated(n *net, x, y *G.Node) *G.Node {
	for range 2 {
		x = times(n.dense(x, 128), sigmoid(n.dense(x, 128)))
	}
	return logistic(n.dense(x, 1), y)
}

// gru reads a row two numbers at a time.
func gru(n *net, x, y *G.Node) *G.Node {
	const units = 16
	gate := func() func(in, state *G.Node) *G.Node {
		read, again := n.affine(2, units), n.glorot(units, units)
		return func(in, state *G.Node) *G.Node { return add(read(in), must(G.Mul(state, again))) }
	}
	update, reset, propose, state := gate(), gate(), gate(), tanh(n.dense(columns(x, 0, 2), units))
	for t := 2; t < width(x); t += 2 {
		in := columns(x, t, 2)
		proposal := tanh(propose(in, times(sigmoid(reset(in, state)), state)))
		state = add(state, times(sigmoid(update(in, state)), sub(proposal, state)))
	}
	return squared(n.dense(state, 1), y)
}
