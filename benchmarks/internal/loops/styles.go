package loops

import (
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/optimizer"
)

// These programs differ in how the loop feeds the model, and in what it does between Steps.

func softmax(n int) func(*loop) {
	return func(l *loop) {
		const batch, inputs, classes = 64, 20, 5
		l.dtype, l.bind = G.Float32, true
		xs := l.normal((n+heldOut)*inputs, 1)
		ys := oneHot(l.teacher(inputs, classes, 0.3)(xs), classes)
		x, y := l.input("x", batch, inputs), l.input("y", batch, classes)
		l.cost = crossEntropy(l.dense("out", relu(l.dense("hidden", x, 32)), classes), y)
		l.asViews(column{x, xs}, column{y, ys})
	}
}

func logistic(l *loop) {
	const n, batch, inputs = 2010, 32, 30
	xs := l.normal((n+heldOut)*inputs, 1)
	ys := positive(l.noisy(apply(normal(l.truth, inputs, 1), xs, inputs), 2))
	x, y := l.input("x", batch, inputs), l.input("y", batch, 1)
	l.cost = must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(l.dense("w", x, 1))), y))))
	l.shuffled(column{x, xs}, column{y, ys})
	l.options = append(l.options, optimizer.WithEpochSteps(n/batch))
}

// regression draws n rows for a net with one hidden layer, whose output it
// returns with the columns to feed.
func regression(l *loop, n int, hidden func(*G.Node) *G.Node) (out *G.Node, x, y column) {
	const batch, inputs = 32, 10
	x = column{l.input("x", batch, inputs), l.normal((n+heldOut)*inputs, 1)}
	y = column{l.input("y", batch, 1), l.teacher(inputs, 1, 0.1)(x.rows)}
	return l.dense("out", hidden(l.dense("hidden", x.node, 24)), 1), x, y
}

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
	out, x, y := regression(l, 1024, func(h *G.Node) *G.Node { return must(G.Dropout(relu(h), 0.5)) })
	l.cost = meanSquare(out, y.node)
	l.shuffled(x, y)
}

func clipped(l *loop) {
	out, x, y := regression(l, 1024, tanh)
	l.cost = meanSquare(out, y.node)
	l.asViews(x, y)
	l.after = func() {
		for _, w := range l.params {
			values := numbers(w.Value())
			for i, v := range values {
				values[i] = max(-0.4, min(v, 0.4))
			}
		}
	}
}

func oneRow(l *loop) {
	const n, inputs = 200, 6
	xs := l.normal((n+heldOut)*inputs, 1)
	ys := l.noisy(apply(normal(l.truth, inputs, 2), xs, inputs), 0.5)
	x, y := l.input("x", inputs), G.NewScalar(l.graph, G.Float64, G.WithName("y"))
	l.cost = must(G.Square(must(G.Sub(must(G.Mul(x, l.weights("w", inputs))), y))))
	row := func(i int) {
		let(x, l.tensor(xs[i*inputs:][:inputs], inputs))
		let(y, G.NewF64(ys[i]))
	}
	l.feed = func(step int) { row(step % n) }
	l.feedTest, l.testBatches = func(i int) { row(n + i) }, heldOut
}

// stream never repeats a row, and is scored on new ones.
func stream(changes bool) func(*loop) {
	return func(l *loop) {
		out, x, y := regression(l, 0, tanh)
		l.cost, l.testBatches = meanSquare(out, y.node), 200
		teacher := l.teacher(x.width(), 1, 0.1)
		l.feedTest = func(int) {
			xs := l.normal(x.node.DataSize(), 1)
			let(x.node, l.tensor(xs, x.node.Shape()...))
			let(y.node, l.tensor(teacher(xs), y.node.Shape()...))
		}
		l.feed = func(step int) {
			if changes && step == l.steps/2 {
				teacher = l.teacher(x.width(), 1, 0.1)
			}
			l.feedTest(step)
		}
	}
}

// renewed makes a new solver after every so many Steps.
func renewed(every int) func(*loop) {
	return func(l *loop) {
		out, x, y := regression(l, 1600, tanh)
		l.cost, l.bind, l.renewEvery = meanSquare(out, y.node), true, every
		l.inOrder(x, y)
	}
}
