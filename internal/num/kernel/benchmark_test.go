package kernel

import (
	"math/rand/v2"
	"testing"
	"time"
)

func onEverySet(b *testing.B, single, double func(*testing.B)) {
	for _, set := range Sets() {
		restore := set.Use()
		b.Run(set.Name+"/float32", single)
		b.Run(set.Name+"/float64", double)
		restore()
	}
}

func randomMatrix[T Float](rows, cols int) Matrix[T] {
	m := NewMatrix[T](rows, cols)
	for i := range m.Data {
		m.Data[i] = T(0.1 + rand.Float64())
	}
	return m
}

// fastest returns the seconds that f takes in its best lap, which other work on
// the machine disturbs less than the mean.
func fastest(b *testing.B, f func()) float64 {
	const calls = 16
	best := time.Hour
	for b.Loop() {
		start := time.Now()
		for range calls {
			f()
		}
		best = min(best, time.Since(start))
	}
	b.ReportMetric(float64(best.Nanoseconds())/calls, "ns/op")
	return best.Seconds() / calls
}

func BenchmarkGemm(b *testing.B) { onEverySet(b, benchmarkGemm[float32], benchmarkGemm[float64]) }

func benchmarkGemm[T Float](b *testing.B) {
	peak := Peak[T]()
	for _, s := range []shape{
		{128, 54, 100, AB}, {54, 128, 100, AtB}, {128, 100, 54, ABt}, {32, 54, 100, AB}, {54, 32, 100, AtB},
		{128, 500, 100, AB}, {500, 128, 100, AtB}, {100, 100, 54, AB}, {127, 53, 97, AB},
		{128, 784, 256, AB}, {784, 128, 256, AtB}, {32, 784, 256, AB}, {128, 128, 256, ABt}, {128, 128, 10, AB},
		{128, 100, 1, AB}, {100, 128, 1, AtB}, {128, 1, 100, ABt}, {1, 54, 100, AB}, {54, 1, 100, AtB}, {1, 100, 1, AB},
	} {
		b.Run(s.String(), func(b *testing.B) {
			c, x, y := operands(s, randomMatrix[T])
			rate := float64(2*s.m*s.k*s.n) / fastest(b, func() { Gemm(c, x, y, s.form, 1, 0) })
			b.ReportMetric(rate/1e9, "GFLOP/s")
			b.ReportMetric(100*rate/peak, "%peak")
		})
	}
}

func BenchmarkElementwise(b *testing.B) {
	onEverySet(b, benchmarkElementwise[float32], benchmarkElementwise[float64])
}

func benchmarkElementwise[T Float](b *testing.B) {
	const n = 1600
	for _, c := range elementwiseCases[T]() {
		b.Run(c.name, func(b *testing.B) {
			m := randomMatrix[T](3, n)
			b.ReportMetric(1e9/n*fastest(b, func() { c.kernel(m.Row(0), m.Row(1), m.Row(2)) }), "ns/element")
		})
	}
}
