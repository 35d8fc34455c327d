package loops

import (
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

const imageSide, barClasses = 8, 3

// bars draws noisy images of a bar along a row, a column or the diagonal, n of them for training.
func bars(l *loop, n int, brightness float64) (x, y column) {
	const batch, side = 16, imageSide
	x = column{l.input("x", batch, 1, side, side), l.normal((n+heldOut)*side*side, 1)}
	y = column{l.input("y", batch, barClasses), make([]float64, (n+heldOut)*barClasses)}
	for i := range n + heldOut {
		class, at := l.rng.IntN(barClasses), l.rng.IntN(side)
		y.rows[i*barClasses+class] = 1
		for j := range side {
			x.rows[i*side*side+[]int{at*side + j, j*side + at, j*side + j}[class]] += brightness
		}
	}
	return x, y
}

// convolve adds 3×3 filters, a ReLU and 2×2 pooling.
func (l *loop) convolve(name string, x *G.Node, filters int) *G.Node {
	w := l.weights(name, filters, x.Shape()[1], 3, 3)
	maps := must(G.Conv2d(x, w, tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, []int{1, 1}))
	return must(G.MaxPool2D(relu(maps), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2}))
}

func (l *loop) classify(maps, y *G.Node) *G.Node {
	rows := maps.Shape()[0]
	return crossEntropy(l.dense("out", must(G.Reshape(maps, tensor.Shape{rows, maps.DataSize() / rows})), barClasses), y)
}

// convolution has few enough images to learn them by heart.
func convolution(l *loop) {
	x, y := bars(l, 256, 1.2)
	l.cost = l.classify(l.convolve("filters", x.node, 4), y.node)
	l.asViews(x, y)
}

// twoConvolutions has bright bars, but a fifth of its labels are drawn at random.
func twoConvolutions(l *loop) {
	l.dtype, l.bind = G.Float32, true
	x, y := bars(l, 1600, 4)
	for label := range slices.Chunk(y.rows, barClasses) {
		if l.rng.IntN(5) == 0 {
			clear(label)
			label[l.rng.IntN(barClasses)] = 1
		}
	}
	l.cost = l.classify(l.convolve("second", l.convolve("first", x.node, 4), 8), y.node)
	l.inOrder(x, y)
}
