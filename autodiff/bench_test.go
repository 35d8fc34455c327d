package autodiff_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"
)

// paperNet has the shape of the paper's network on covtype.
func paperNet(m *model) *G.Node {
	hidden := must(G.Softplus(must(G.Mul(m.input("x", 54), m.param("w1", 54, 100)))))
	margin := must(G.HadamardProd(must(G.Mul(hidden, m.param("w2", 100, 1))), m.input("y", 1)))
	return must(G.Mean(must(G.Softplus(must(G.Neg(margin))))))
}

// BenchmarkNew times the start-up: the scan of the data, compiling, and the check.
func BenchmarkNew(b *testing.B) {
	m := build(G.Float32, 128, 10000, paperNet)
	for b.Loop() {
		objective[float32](b, m, false)
	}
}

// BenchmarkTape times one batch on the private tape, and on a plain one.
func BenchmarkTape(b *testing.B) {
	for name, cost := range map[string]func(*model) *G.Node{"dense": paperNet, "convolution": graphs["convolution and pooling"].cost} {
		m := build(G.Float32, 128, 128, cost)
		b.Run(name+"/private", func(b *testing.B) {
			o := objective[float32](b, m, true)
			for x, rows := o.InitialWeights(), count(128); b.Loop(); {
				eval(b, o, x, rows)
			}
		})
		b.Run(name+"/plain", func(b *testing.B) {
			_, err := G.Grad(m.hold(b).cost, m.params...)
			machine := G.NewTapeMachine(m.graph)
			for err == nil && b.Loop() {
				machine.Reset()
				err = machine.RunAll()
			}
			require.NoError(b, err)
		})
	}
}
