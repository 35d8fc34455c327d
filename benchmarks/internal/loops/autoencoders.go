package loops

import (
	"errors"
	"os"
	"path/filepath"
	"sync"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/suite"
)

// variational is a VAE with a Gaussian decoder. Its cost is the negative
// evidence lower bound, less the Gaussian's constant.
func variational(l *loop) {
	const n, batch, causes, width, latent, noise = 2048, 32, 3, 12, 4, 0.2
	x := column{l.input("x", batch, width), l.teacher(causes, width, noise)(l.normal((n+heldOut)*causes, 1))}
	hidden := tanh(l.dense("encoder", x.node, 24))
	mean, logSpread := l.dense("mean", hidden, latent), l.dense("log spread", hidden, latent)
	spread := must(G.Exp(logSpread))
	code := must(G.Add(mean, must(G.HadamardProd(spread, G.GaussianRandomNode(l.graph, l.dtype, 0, 1, batch, latent)))))
	decoded := l.perceptron("decoder", latent, 24, width, tanh).of(code)

	misfit := must(G.Mul(meanSquare(decoded, x.node), G.NewConstant(width/(2*noise*noise))))
	moments := must(G.Add(must(G.Square(mean)), must(G.Square(spread))))
	halved := must(G.Mul(must(G.Sub(moments, G.NewConstant(1.0))), G.NewConstant(0.5)))
	divergence := must(G.Mul(must(G.Mean(must(G.Sub(halved, logSpread)))), G.NewConstant(float64(latent))))
	l.cost, l.bind = must(G.Add(misfit, divergence)), true
	l.inOrder(x)
}

const pixels = 28 * 28

var errNoData = errors.New("set FOURWD_DATA to a folder that holds " + suite.MNIST + " and its labels")

// digits returns MNIST's test images, with pixels between 0 and 1.
var digits = sync.OnceValue(func() []float64 {
	if _, err := os.Stat(filepath.Join(os.Getenv("FOURWD_DATA"), suite.MNIST)); err != nil {
		check(errNoData)
	}
	set := suite.Read[float64](suite.MNIST, "")
	if set.Features != pixels || set.Rows < 2*heldOut {
		bench.Failf("%s does not hold MNIST's test images", suite.MNIST)
	}
	for i := range set.X {
		set.X[i] /= 255
	}
	return set.X
})

func autoencoder(l *loop) {
	images := digits()
	l.dtype, l.bind = G.Float32, true
	x := column{l.input("x", 32, pixels), make([]float64, 0, len(images))}
	for _, row := range l.rng.Perm(len(images) / pixels) {
		x.rows = append(x.rows, images[row*pixels:][:pixels]...)
	}
	l.cost = meanSquare(must(G.Sigmoid(l.perceptron("coder", pixels, 32, pixels, relu).of(x.node))), x.node)
	l.inOrder(x)
}
