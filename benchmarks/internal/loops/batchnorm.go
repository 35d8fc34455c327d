package loops

import (
	"slices"

	G "gorgonia.org/gorgonia"
)

// normalised validates a BatchNorm net after every epoch, with a machine in
// evaluation mode. That switches the training machine too, and a program may
// or may not remember to switch it back.
func normalised(switchBack bool) func(*loop) {
	return func(l *loop) {
		const n, batch, inputs, units, classes, validationBatches = 1600, 32, 12, 16, 4, 2
		xs := l.normal((validationBatches*batch+n+heldOut)*inputs, 1)
		ys := oneHot(l.teacher(inputs, classes, 0.3)(xs), classes)
		for i := range xs {
			xs[i] = 2*xs[i] + 1
		}
		x, y := column{l.input("x", batch, inputs), xs}, column{l.input("y", batch, classes), ys}

		scale := l.weights("scale", 1, units)
		copy(numbers(scale.Value()), slices.Repeat([]float64{1}, units))
		product := must(G.Mul(x.node, l.weights("hidden", inputs, units)))
		hidden, _, _, op, err := G.BatchNorm(product, scale, l.weights("shift", 1, units), 0.1, 1e-5)
		check(err)
		l.cost, l.bind = crossEntropy(l.dense("out", relu(hidden), classes), y.node), true

		// The validation rows come first.
		l.inOrder(column{x.node, xs[validationBatches*batch*inputs:]}, column{y.node, ys[validationBatches*batch*classes:]})
		feed := l.feed
		l.feed = func(step int) {
			if step > 0 && step%(n/batch) == 0 {
				l.meanCost(validationBatches, func(i int) {
					let(x.node, l.span(x, i*batch, (i+1)*batch))
					let(y.node, l.span(y, i*batch, (i+1)*batch))
				})
				if switchBack {
					check(op.SetTraining(true))
				}
			}
			feed(step)
		}
	}
}
