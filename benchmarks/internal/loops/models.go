package loops

import (
	"math"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// These programs differ in the model and in the scale of its numbers.

func line(l *loop) {
	const n = 100
	xs := l.normal(n+heldOut, 3)
	ys := l.normal(n+heldOut, 1)
	for i, x := range xs {
		ys[i] += 2*x + 5000
	}
	x, y := l.input("x", n), l.input("y", n)
	let(x, l.tensor(xs[:n], n))
	let(y, l.tensor(ys[:n], n))
	l.holdOut(column{x, xs}, column{y, ys})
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
	xs, ys := l.normal(2*(n+heldOut), 0.08), make([]float64, n+heldOut)
	for i := range ys {
		ys[i] = float64(i % 2)
		radius := float64(i%n) / n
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
	xs := make([]float64, (n+heldOut)*len(scales))
	for i := range xs {
		xs[i] = scales[i%len(scales)] * l.rng.Float64()
	}
	ys := l.noisy(apply([]float64{0.02, -1, 30, 500}, xs, len(scales)), 1)
	x, y := l.input("x", batch, len(scales)), l.input("y", batch)
	predicted := must(G.Add(must(G.Mul(x, l.weights("w", len(scales)))), l.scalar("b", 0)))
	l.cost = must(G.Sum(must(G.Square(must(G.Sub(predicted, y))))))
	l.inOrder(column{x, xs}, column{y, ys})
}

// factors is scored on a second noisy reading of the same matrix.
func factors(l *loop) {
	const rows, cols, rank = 40, 30, 4
	target := l.input("target", rows, cols)
	exact := apply(normal(l.truth, cols*rank, 1), normal(l.truth, rows*rank, 1), rank)
	l.feedTest = func(int) { let(target, l.tensor(l.noisy(slices.Clone(exact), 0.1), rows, cols)) }
	l.feedTest(0)
	l.testBatches = 10
	l.cost, l.apart = meanSquare(must(G.Mul(l.weights("u", rows, rank), l.weights("v", rank, cols))), target), true
}

func embedding(l *loop) {
	const n, batch, words = 640, 32, 50
	meaning, ids, ys := normal(l.truth, words, 2), make([]int, n+heldOut), l.normal(n+heldOut, 0.3)
	for i := range ids {
		ids[i] = l.rng.IntN(words)
		ys[i] += meaning[ids[i]]
	}
	x, y := G.NewVector(l.graph, G.Int, G.WithShape(batch), G.WithName("words")), l.input("y", batch, 1)
	l.cost = meanSquare(l.dense("out", tanh(must(G.ByIndices(l.weights("table", words, 4), x, 0))), 1), y)
	bind := func(from int) {
		let(x, tensor.New(tensor.WithBacking(ids[from:][:batch])))
		let(y, l.tensor(ys[from:][:batch], batch, 1))
	}
	l.feed = func(step int) { bind(step * batch % n) }
	l.feedTest, l.testBatches = func(i int) { bind(n + i*batch) }, heldOut/batch
}

func recurrent(l *loop) {
	const n, batch, length, units = 512, 16, 5, 8
	in, again := l.weights("in", 1, units), l.weights("again", units, units)
	y := column{l.input("y", batch, 1), l.normal(n+heldOut, 0.05)}
	columns := []column{y}
	var state *G.Node
	for t := range length {
		x := column{l.input("x"+string(rune('0'+t)), batch, 1), l.normal(n+heldOut, 1)}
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
