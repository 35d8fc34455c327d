package run

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

func residual(s *sketch) *G.Node { return must(G.Sub(s.dense(s.input(3), 1), s.input(1))) }

func weighted(weights, losses *G.Node) *G.Node {
	return must(G.Mean(must(G.HadamardProd(weights, losses))))
}

var lossModels = []model{
	{"cross-entropy of a sigmoid", trustGradient, func(s *sketch) *G.Node {
		return must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(s.dense(s.input(3), 1))), s.labels(1)))))
	}},
	{"Poisson", trustGradient, func(s *sketch) *G.Node {
		z := s.dense(s.input(3), 1)
		return must(G.Mean(must(G.Sub(must(G.Exp(z)), must(G.HadamardProd(z, s.labels(1)))))))
	}},
	{"log of summed exponentials", trustGradient, func(s *sketch) *G.Node {
		return must(G.Mean(must(G.Log(must(G.Sum(must(G.Exp(s.dense(s.input(3), 4))), 1))))))
	}},
	{"squared hinge", trustGradient, func(s *sketch) *G.Node { return meanSquare(must(G.Rectify(residual(s)))) }},
	{"absolute error", trustGradient, func(s *sketch) *G.Node { return must(G.Mean(must(G.Abs(residual(s))))) }},
	{"squared tanh", trustGradient, func(s *sketch) *G.Node { return meanSquare(must(G.Tanh(residual(s)))) }},
	{"Cauchy", trustGradient, func(s *sketch) *G.Node { return must(G.Mean(must(G.Log1p(must(G.Square(residual(s))))))) }},
	{"square of a shifted softplus", trustGradient, func(s *sketch) *G.Node {
		return meanSquare(must(G.Sub(must(G.Softplus(residual(s))), s.constant(2))))
	}},
	{"weights of one sign", trustGradient, func(s *sketch) *G.Node { return weighted(s.labels(1), must(G.Square(residual(s)))) }},
	{"weights of both signs", trustGradient, func(s *sketch) *G.Node { return weighted(s.input(1), must(G.Square(residual(s)))) }},
	{"ridge in the graph", trustGradient, func(s *sketch) *G.Node { return s.ridge(meanSquare(residual(s)), s.params[0]) }},
	{"ridge around a prior", trustGradient, func(s *sketch) *G.Node {
		return s.ridge(meanSquare(residual(s)), must(G.Sub(s.params[0], s.fixed(3, 1))))
	}},
	{"negative ridge", trustGradient, func(s *sketch) *G.Node {
		return must(G.Sub(meanSquare(residual(s)), meanSquare(s.params[0])))
	}},
}

func TestCurvatureIsTheGradientsDerivative(t *testing.T) {
	without := []string{"hinge with lasso", "absolute error"}
	for _, m := range slices.Concat(lossModels, moreLinearModels, models) {
		t.Run(m.name, func(t *testing.T) {
			s := newSketch[float64](1, 100)
			p, x := build[float64](t, s, m.cost(s))
			c := p.Curvature()
			if p.Linear() == nil || slices.Contains(without, m.name) {
				require.Nil(t, c)
				return
			}
			require.NotNil(t, c)
			const h = 1e-6
			rows, direction := firstRows(s.data.Len), s.numbers(len(x), s.NormFloat64).([]float64)
			want, other, moved := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
			kernel.Axpby(moved, 1, x, h, direction)
			p.Eval(want, moved, rows)
			kernel.Axpby(moved, 1, x, -h, direction)
			p.Eval(other, moved, rows)
			kernel.Axpby(want, 1/(2*h), want, -1/(2*h), other)
			requireClose(t, want, hessianTimes(c, x, direction, rows), 1e-6, "the Hessian times a direction")
		})
	}
}

func hessianTimes(c *Curvature[float64], x, direction []float64, rows []int) []float64 {
	width, height := c.Shape()
	features, curvatures := kernel.NewMatrix[float64](len(rows), width), kernel.NewMatrix[float64](len(rows), height*height)
	c.Read(features, curvatures, x, rows)
	product := make([]float64, len(x))
	if ridge := c.Ridge(); ridge != nil {
		kernel.Mul(product, ridge, direction)
	}
	for i := range rows {
		for pair, curvature := range curvatures.Row(i) {
			var change float64
			for f, feature := range features.Row(i) {
				j, scale := c.Link(f, pair/height)
				change += feature * scale * direction[j]
			}
			for f, feature := range features.Row(i) {
				j, scale := c.Link(f, pair%height)
				product[j] += feature * scale * curvature * change / float64(len(rows))
			}
		}
	}
	return product
}

func TestConvexityIsProvedOnlyWhereItHolds(t *testing.T) {
	unbounded := math.Inf(-1)
	floors := map[string]float64{
		"logistic regression": 0, "line": 0, "summed squares": 0, "dot of residuals": 0, "log of softmax": 0, "column of ones": 0,
		"cross-entropy of a sigmoid": 0, "squared hinge": 0, "absolute error": 0, "weights of one sign": 0, "ridge in the graph": 0,
		"Poisson": unbounded, "log of summed exponentials": unbounded, "ridge around a prior": unbounded,
	}
	for _, m := range slices.Concat(lossModels, moreLinearModels, models) {
		t.Run(m.name, func(t *testing.T) {
			s := newSketch[float64](1, 100)
			p, x := build[float64](t, s, m.cost(s))
			floor, ridge, proved := p.Convexity()
			if want, convex := floors[m.name]; convex {
				require.True(t, proved)
				assert.Equal(t, want, floor)
			}
			rest := func(grad, x []float64, row int) float64 {
				loss := p.Eval(grad, x, []int{row})
				for j, weight := range ridge {
					loss, grad[j] = loss-weight/2*x[j]*x[j], grad[j]-weight*x[j]
				}
				return loss
			}
			for row := 0; proved && row < 100; row++ {
				from, step, grad := s.numbers(len(x), s.NormFloat64).([]float64), s.numbers(len(x), s.NormFloat64).([]float64), make([]float64, len(x))
				tangent := rest(grad, from, row) + kernel.Dot(grad, step)
				kernel.Add(step, from, step)
				require.GreaterOrEqual(t, rest(grad, step, row)+1e-9, max(tangent, floor))
			}
			assert.False(t, proved && m.name == "negative ridge")
		})
	}
}
