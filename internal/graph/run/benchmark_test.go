package run

import (
	"fmt"
	"testing"

	G "gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// BenchmarkEval times the calls that a solver makes: a few rows drawn from data
// that is far larger than the caches, or a long run of consecutive rows.
func BenchmarkEval(b *testing.B) {
	benchmarkEval[float32](b, "54-100-1", 54, func(s *sketch) *G.Node { return twoLayer(s, 54, 100) })
	benchmarkEval[float32](b, "500-100-1", 500, func(s *sketch) *G.Node { return twoLayer(s, 500, 100) })
	benchmarkEval[float32](b, "54-100-7", 54, func(s *sketch) *G.Node { return rectifierNet(s, 54, 100, 7) })
	benchmarkEval[float32](b, "784-256-128-10", 784, func(s *sketch) *G.Node { return rectifierNet(s, 784, 256, 128, 10) })
	benchmarkEval[float64](b, "logistic", 54, func(s *sketch) *G.Node { return logistic(s, 54) })
}

func benchmarkEval[T kernel.Float](b *testing.B, name string, inputs int, cost func(*sketch) *G.Node) {
	b.Run(name, func(b *testing.B) {
		const chunk = 4096
		s := newSketch[T](1, 128)
		p, x := build[T](b, s, cost(s))
		n := 581_012 * 54 / inputs
		for _, in := range s.data.Inputs {
			values := make([]T, n*in.Width)
			for at := 0; at < len(values); {
				at += copy(values[at:], in.Values.([]T))
			}
			in.Values = values
		}
		grad := make([]T, len(x))
		run := func(name string, grad []T, order []int, rows int) {
			b.Run(fmt.Sprint(name, rows), func(b *testing.B) {
				for at := 0; b.Loop(); at = (at + rows) % (len(order) - rows) {
					p.Eval(grad, x, order[at:at+rows])
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
			})
		}
		shuffled := s.Perm(n)
		for _, rows := range []int{1, 16, 64, 256} {
			run("random", grad, shuffled, rows)
		}
		run("cached", grad, firstRows(129), 128)
		run("consecutive", grad, firstRows(n), chunk)
		run("loss", nil, firstRows(n), chunk)
		b.Run("read", func(b *testing.B) { // the speed of memory
			for b.Loop() {
				for _, in := range s.data.Inputs {
					kernel.AllFinite(in.Values.([]T))
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/row")
		})
	})
}
