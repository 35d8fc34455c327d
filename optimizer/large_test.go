package optimizer

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
)

// newChain returns a graph of so many links, each with an input, weights of its own and
// weights that all share, a softmax, noise, a penalty and a term of the cost.
func newChain(links int) (cost *G.Node, params G.Nodes) {
	const batch, width = 4, 3
	g, random := G.NewGraph(), rand.New(rand.NewPCG(1, 1))
	node := func(rows int) *G.Node {
		values := make([]float64, rows*width)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return G.NodeFromAny(g, dense(G.Float64, values, rows, width), G.WithName(fmt.Sprint("n", len(g.AllNodes()))))
	}
	state, cost, params := node(batch), G.NewConstant(0.0), G.Nodes{node(width)}
	for i := range links {
		own, noise := node(width), G.GaussianRandomNode(g, G.Float64, 0, 0.01/float64(i+1), batch, width)
		input := must(G.Add(must(G.Mul(node(batch), own)), noise))
		state, params = must(G.SoftMax(must(G.Add(must(G.Mul(state, params[0])), input)))), append(params, own)
		cost = must(G.Add(cost, must(G.Add(must(G.Mean(must(G.Square(state)))), must(G.Mean(must(G.Square(own))))))))
	}
	return cost, params
}

// BenchmarkLargeGraphs reports the time for each link, which should not grow with their number.
func BenchmarkLargeGraphs(b *testing.B) {
	for _, links := range []int{100, 400, 1600} {
		cost, params := newChain(links)
		run := func(name string, work func() error) {
			b.Run(fmt.Sprint(name, "/", links), func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, work())
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*links), "µs/link")
			})
		}
		for name, config := range map[string]autodiff.Config{"compile": {}, "tape": {Tape: true}} {
			run(name, func() error {
				_, err := autodiff.New[float64](cost, params, config)
				return err
			})
		}
		// Gorgonia's own Grad and machine take time quadratic in the graph, so the gradients are given.
		model := make([]G.ValueGrad, len(params))
		for i, param := range params {
			G.WithGrad(param.Value().(G.Cloner).Clone())(param)
			model[i] = param
		}
		run("first Step", func() error { return New(WithCost(cost)).Step(model) })
		solver := New(WithCost(cost), WithOnline(), WithMaxPasses(1e9))
		run("Step", func() error { return solver.Step(model) })
	}
}
