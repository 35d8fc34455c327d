package main

import (
	"math"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

var programs = []program{
	{"Line with intercept 5,000; full batch, scalars", 2000, line},
	{"Rosenbrock; no data", 2000, rosenbrock},
	{"Spirals, tanh net; full batch, bound gradients", 1000, spirals},
	{"Inputs up to 10,000; minibatches, summed cost", 2000, unscaled},
	{"Softmax ReLU net; WithData, views, float32", 2000, softmax(4096)},
	{"The same on 128,000 rows; one epoch", 2000, softmax(128000)},
	{"Logistic; WithEpochSteps, shuffled in place, tail dropped", 2000, logistic},
	{"Tanh net; short last batch", 2000, shortBatch},
	{"Reshaped labels; minibatches", 2000, reshaped},
	{"One row a Step", 4000, oneRow},
	{"Endless stream", 3000, stream(false)},
	{"Stream that changes halfway", 3000, stream(true)},
	{"Dropout; shuffled", 2000, dropout},
	{"Weights clipped after every Step", 2000, clipped},
	{"Matrix factors; two solvers in turn", 2000, factors},
	{"Convolution and pooling; WithData", 300, convolution},
	{"Embedding; integer inputs", 1000, embedding},
	{"Recurrent net; an input for each time step", 600, recurrent},
}

func line(l *loop) {
	const n = 100
	xs := l.normal(n, 3)
	ys := l.normal(n, 1)
	for i, x := range xs {
		ys[i] += 2*x + 5000
	}
	x, y := l.input("x", n), l.input("y", n)
	let(x, l.tensor(xs, n))
	let(y, l.tensor(ys, n))
	l.cost = meanSquare(must(G.Add(must(G.Mul(x, l.scalar("slope", 0))), l.scalar("intercept", 0))), y)
}

func rosenbrock(l *loop) {
	x, y := l.scalar("x", -1.2), l.scalar("y", 1)
	valley := must(G.Square(must(G.Sub(y, must(G.Square(x))))))
	l.cost = must(G.Add(must(G.Mul(G.NewConstant(100.0), valley)), must(G.Square(must(G.Sub(x, G.NewConstant(1.0)))))))
	l.bind = true
}

func spirals(l *loop) {
	const n = 200
	xs, ys := l.normal(2*n, 0.08), make([]float64, n)
	for i := range ys {
		ys[i] = float64(i % 2)
		radius := float64(i) / n
		sin, cos := math.Sincos(3*math.Pi*radius + math.Pi*ys[i])
		xs[2*i] += 2 * radius * cos
		xs[2*i+1] += 2 * radius * sin
	}
	x, y := l.input("x", n, 2), l.input("y", n, 1)
	logits := l.dense("out", must(G.Tanh(l.dense("hidden", x, 24))), 1)
	l.cost, l.bind = meanSquare(must(G.Sigmoid(logits)), y), true
	l.inOrder(column{x, xs}, column{y, ys})
}

func unscaled(l *loop) {
	const n, batch = 1000, 50
	scales := []float64{10000, 300, 5, 0.1}
	xs := make([]float64, n*len(scales))
	for i := range xs {
		xs[i] = scales[i%len(scales)] * l.rng.Float64()
	}
	ys := l.noisy(apply([]float64{0.02, -1, 30, 500}, xs, len(scales)), 1)
	x, y := l.input("x", batch, len(scales)), l.input("y", batch)
	predicted := must(G.Add(must(G.Mul(x, l.weights("w", len(scales)))), l.scalar("b", 0)))
	l.cost = must(G.Sum(must(G.Square(must(G.Sub(predicted, y))))))
	l.inOrder(column{x, xs}, column{y, ys})
}

func softmax(n int) func(*loop) {
	return func(l *loop) {
		const batch, inputs, classes = 64, 20, 5
		l.dtype, l.bind = G.Float32, true
		xs := l.normal(n*inputs, 1)
		ys := oneHot(l.teacher(inputs, classes, 0.3)(xs), classes)
		x, y := l.input("x", batch, inputs), l.input("y", batch, classes)
		l.cost = crossEntropy(l.dense("out", must(G.Rectify(l.dense("hidden", x, 32))), classes), y)
		l.asViews(column{x, xs}, column{y, ys})
	}
}

func logistic(l *loop) {
	const n, batch, inputs = 2010, 32, 30
	xs := l.normal(n*inputs, 1)
	ys := positive(l.noisy(apply(l.normal(inputs, 1), xs, inputs), 2))
	x, y := l.input("x", batch, inputs), l.input("y", batch, 1)
	l.cost = must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(l.dense("w", x, 1))), y))))
	l.shuffled(column{x, xs}, column{y, ys})
	l.options = append(l.options, optimizer.WithEpochSteps(n/batch))
}

// regression draws n rows for a net with one hidden layer, whose output it
// returns with the columns to feed.
func regression(l *loop, n int, hidden func(*G.Node) *G.Node) (out *G.Node, x, y column) {
	const batch, inputs = 32, 10
	x = column{l.input("x", batch, inputs), l.normal(n*inputs, 1)}
	y = column{l.input("y", batch, 1), l.teacher(inputs, 1, 0.1)(x.rows)}
	return l.dense("out", hidden(l.dense("hidden", x.node, 24)), 1), x, y
}

func tanh(x *G.Node) *G.Node { return must(G.Tanh(x)) }

func shortBatch(l *loop) {
	out, x, y := regression(l, 1000, tanh)
	l.cost = meanSquare(out, y.node)
	l.inOrder(x, y)
}

func reshaped(l *loop) {
	out, x, y := regression(l, 640, tanh)
	l.cost = meanSquare(must(G.Ravel(y.node)), must(G.Ravel(out)))
	l.inOrder(x, y)
}

func dropout(l *loop) {
	out, x, y := regression(l, 1024, func(h *G.Node) *G.Node { return must(G.Dropout(must(G.Rectify(h)), 0.5)) })
	l.cost = meanSquare(out, y.node)
	l.shuffled(x, y)
	l.rounds = 100 // the masks make the cost noisy
}

func clipped(l *loop) {
	out, x, y := regression(l, 1024, tanh)
	l.cost = meanSquare(out, y.node)
	l.asViews(x, y)
	l.after = func() {
		for _, w := range l.params {
			values := w.Value().(*tensor.Dense).Float64s()
			for i, v := range values {
				values[i] = max(-0.4, min(v, 0.4))
			}
		}
	}
}

func oneRow(l *loop) {
	const n, inputs = 200, 6
	xs := l.normal(n*inputs, 1)
	ys := l.noisy(apply(l.normal(inputs, 2), xs, inputs), 0.5)
	x, y := l.input("x", inputs), G.NewScalar(l.graph, G.Float64, G.WithName("y"))
	l.cost = must(G.Square(must(G.Sub(must(G.Mul(x, l.weights("w", inputs))), y))))
	l.batches = n
	l.feed = func(step int) {
		let(x, l.tensor(xs[step%n*inputs:][:inputs], inputs))
		let(y, G.NewF64(ys[step%n]))
	}
}

// stream never repeats a row, and is scored on new ones.
func stream(changes bool) func(*loop) {
	return func(l *loop) {
		out, x, y := regression(l, 0, tanh)
		l.cost, l.batches = meanSquare(out, y.node), 200
		teacher := l.teacher(x.width(), 1, 0.1)
		l.score = func(int) {
			xs := l.normal(x.node.DataSize(), 1)
			let(x.node, l.tensor(xs, x.node.Shape()...))
			let(y.node, l.tensor(teacher(xs), y.node.Shape()...))
		}
		l.feed = func(step int) {
			if changes && step == l.steps/2 {
				teacher = l.teacher(x.width(), 1, 0.1)
			}
			l.score(step)
		}
	}
}

func factors(l *loop) {
	const rows, cols, rank = 40, 30, 4
	target := l.input("target", rows, cols)
	let(target, l.tensor(l.noisy(apply(l.normal(cols*rank, 1), l.normal(rows*rank, 1), rank), 0.1), rows, cols))
	l.cost, l.apart = meanSquare(must(G.Mul(l.weights("u", rows, rank), l.weights("v", rank, cols))), target), true
}

func convolution(l *loop) {
	const n, batch, side, classes = 256, 16, 8, 3
	xs, ys := l.normal(n*side*side, 1), make([]float64, n*classes)
	for i := range n {
		// A bar along a row, a column or the diagonal.
		class, at := l.rng.IntN(classes), l.rng.IntN(side)
		ys[i*classes+class] = 1
		for j := range side {
			xs[i*side*side+[]int{at*side + j, j*side + at, j*side + j}[class]] += 1.2
		}
	}
	x, y := l.input("x", batch, 1, side, side), l.input("y", batch, classes)
	maps := must(G.Conv2d(x, l.weights("filters", 4, 1, 3, 3), tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, []int{1, 1}))
	pooled := must(G.MaxPool2D(must(G.Rectify(maps)), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
	l.cost = crossEntropy(l.dense("out", must(G.Reshape(pooled, tensor.Shape{batch, side * side})), classes), y)
	l.asViews(column{x, xs}, column{y, ys})
}

func embedding(l *loop) {
	const n, batch, words = 640, 32, 50
	meaning, ids, ys := l.normal(words, 2), make([]int, n), l.normal(n, 0.3)
	for i := range ids {
		ids[i] = l.rng.IntN(words)
		ys[i] += meaning[ids[i]]
	}
	x, y := G.NewVector(l.graph, G.Int, G.WithShape(batch), G.WithName("words")), l.input("y", batch, 1)
	l.cost = meanSquare(l.dense("out", tanh(must(G.ByIndices(l.weights("table", words, 4), x, 0))), 1), y)
	l.inOrder(column{y, ys})
	labels := l.feed
	l.feed = func(step int) {
		labels(step)
		let(x, tensor.New(tensor.WithBacking(ids[step%l.batches*batch:][:batch])))
	}
}

func recurrent(l *loop) {
	const n, batch, length, units = 512, 16, 5, 8
	in, again := l.weights("in", 1, units), l.weights("again", units, units)
	y := column{l.input("y", batch, 1), l.normal(n, 0.05)}
	columns := []column{y}
	var state *G.Node
	for t := range length {
		x := column{l.input("x"+string(rune('0'+t)), batch, 1), l.normal(n, 1)}
		for i, v := range x.rows {
			y.rows[i] = math.Sin(y.rows[i]) + v/2
		}
		sum := must(G.Mul(x.node, in))
		if t > 0 {
			sum = must(G.Add(sum, must(G.Mul(state, again))))
		}
		state, columns = tanh(sum), append(columns, x)
	}
	l.cost = meanSquare(l.dense("out", state, 1), y.node)
	l.inOrder(columns...)
}
