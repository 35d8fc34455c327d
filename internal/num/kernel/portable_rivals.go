package kernel

import "math"

func adamGo[T Float](dst, mean, square, g []T, beta1, rest1, beta2, rest2, floor, keep, step T) {
	for i, g := range g[:len(dst)] {
		m, v := beta1*mean[i]+rest1*g, flush(beta2*square[i]+rest2*g*g)
		if flush(max(m, -m)) == 0 {
			m = 0
		}
		mean[i], square[i] = m, v
		dst[i] = keep*dst[i] + step*(m/(T(math.Sqrt(float64(v)))+floor))
	}
}

func scheduleFreeGo[T Float](x, y, z, square, g []T, beta1, beta2, rest2, floor, step, weight T) {
	for i, g := range g[:len(x)] {
		square[i] = flush(beta2*square[i] + rest2*g*g)
		z[i] += step * (g / (T(math.Sqrt(float64(square[i]))) + floor))
		x[i] += weight * (z[i] - x[i])
		y[i] = z[i] + beta1*(x[i]-z[i])
	}
}
