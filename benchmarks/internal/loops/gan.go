package loops

import (
	"math"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/benchmarks/internal/bench"
)

const ganBatch = 32

// alternatingGAN learns a bent cloud in the plane with an affine generator and the
// non-saturating loss. Each player has a graph of its own round the shared weights.
func alternatingGAN(l *loop) {
	const width = 2
	sample := func(rows int) []float64 {
		points := l.normal(rows*width, 1)
		for p := range slices.Chunk(points, width) {
			p[0], p[1] = 1+0.7*p[0], 0.3*p[0]*p[0]+0.4*p[1]-1.3
		}
		return points
	}
	generator, critic := l.layer("generator", width, width), l.perceptron("critic", width, 16, 1, relu)
	surprise := func(logits *G.Node) *G.Node { return must(G.Mean(must(G.Softplus(must(G.Neg(logits)))))) }

	z := l.input("z", ganBatch, width)
	trainGenerator := l.learner(surprise(critic.of(generator.of(z))), generator.params())

	g := G.NewGraph()
	judge, genuine, seeds := critic.in(g), matrix(g, "genuine", ganBatch, width), matrix(g, "z", ganBatch, width)
	fooled := surprise(must(G.Neg(judge.of(generator.in(g).of(seeds)))))
	trainCritic := l.learner(decayed(must(G.Add(surprise(judge.of(genuine)), fooled)), judge, 0.3), judge.params())

	l.turn = func(int) {
		let(genuine, l.tensor(sample(ganBatch), ganBatch, width))
		let(seeds, l.tensor(l.normal(ganBatch*width, 1), ganBatch, width))
		trainCritic()
		let(z, l.tensor(l.normal(ganBatch*width, 1), ganBatch, width))
		trainGenerator()
	}
	l.score = func() float64 {
		return l.energyScore(sample(heldOut), func(z *G.Node) *G.Node { return generator.in(z.Graph()).of(z) })
	}
}

// simultaneousGAN learns a correlated Gaussian with a generator of two layers and the
// least-squares loss. One run of one graph gives both players' gradients. The critic
// sees the fakes of the run before through an input, which keeps the two costs apart.
func simultaneousGAN(l *loop) {
	const width = 3
	mixing, centre := []float64{0.7, 0, 0.2, 0.3, 0.5, 0, 0, -0.3, 0.6}, []float64{1, -1, 0.5}
	sample := func(rows int) []float64 {
		points := apply(mixing, l.normal(rows*width, 1), width)
		for i := range points {
			points[i] += centre[i%width]
		}
		return points
	}
	generator, critic := l.perceptron("generator", width, 8, width, tanh), l.perceptron("critic", width, 16, 1, tanh)
	miss := func(x *G.Node, label float64) *G.Node { return meanSquare(critic.of(x), G.NewConstant(label)) }
	z, genuine, earlier := l.input("z", ganBatch, width), l.input("genuine", ganBatch, width), l.input("earlier", ganBatch, width)
	fake := generator.of(z)
	var fakes G.Value = l.tensor(l.normal(ganBatch*width, 1), ganBatch, width)
	G.Read(fake, &fakes)
	bench.Must(G.Grad(decayed(must(G.Add(miss(genuine, 1), miss(earlier, -1))), critic, 2), critic.params()...))
	bench.Must(G.Grad(miss(fake, 0), generator.params()...))

	vm, forCritic, forGenerator := l.newVM(l.graph, G.BindDualValues(l.params...)), l.newSolver(), l.newSolver()
	l.turn = func(int) {
		let(z, l.tensor(l.normal(ganBatch*width, 1), ganBatch, width))
		let(genuine, l.tensor(sample(ganBatch), ganBatch, width))
		let(earlier, l.tensor(numbers(fakes), ganBatch, width))
		check(vm.RunAll())
		l.step(forCritic, critic.params())
		l.step(forGenerator, generator.params())
		vm.Reset()
	}
	l.score = func() float64 { return l.energyScore(sample(heldOut), generator.shared) }
}

// decayed adds to a critic's cost a penalty on its last layer, without which the players circle each other.
func decayed(cost *G.Node, critic perceptron, decay float64) *G.Node {
	return must(G.Add(cost, must(G.Mul(must(G.Sum(must(G.Square(critic.out.weights)))), G.NewConstant(decay)))))
}

// energyScore estimates E‖X−Y‖ − ½E‖X−X′‖, for generated points X and X′ and
// genuine points Y. Only the genuine distribution reaches the least value, which
// is ½E‖Y−Y′‖. A generator that has collapsed onto the mean scores about √2 times that.
func (l *loop) energyScore(genuine []float64, generator func(z *G.Node) *G.Node) float64 {
	const partners = 50 // of each point
	width := len(genuine) / heldOut
	fakes := l.predictor(heldOut, width, generator)(l.normal(len(genuine), 1))
	distance := func(others []float64) (mean float64) {
		for i := range heldOut {
			for shift := 1; shift <= partners; shift++ {
				var square float64
				for k, other := range others[(i+shift)%heldOut*width:][:width] {
					square += (fakes[i*width+k] - other) * (fakes[i*width+k] - other)
				}
				mean += math.Sqrt(square) / (heldOut * partners)
			}
		}
		return mean
	}
	return distance(genuine) - distance(fakes)/2
}
