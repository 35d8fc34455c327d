package kernel

import "time"

// Peak measures the current set's matrix-product peak on one core, in floating-
// point operations per second: the best rate of [Gemm] on a product that fits
// the cache and fills whole tiles. It takes about 200 ms.
func Peak[T Float]() float64 {
	const m, k, trial = 48, 96, 200 * time.Millisecond
	n := 4 * cacheLine / sizeOf[T]()
	a, b, c := NewMatrix[T](m, k), NewMatrix[T](k, n), NewMatrix[T](m, n)
	Fill(a.Data, 1)
	Fill(b.Data, 1)
	const repeats = 20
	best := trial
	for start := time.Now(); time.Since(start) < trial; {
		lap := time.Now()
		for range repeats {
			Gemm(c, a, b, AB, 1, 0)
		}
		if took := time.Since(lap); took > 0 {
			best = min(best, took)
		}
	}
	return float64(2*m*k*n*repeats) / best.Seconds()
}
