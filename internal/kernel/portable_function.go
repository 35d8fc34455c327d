package kernel

import "math"

func expGo[T Float](dst, x []T) {
	for i, v := range x {
		dst[i] = T(math.Exp(float64(v)))
	}
}

func logGo[T Float](dst, x []T) {
	for i, v := range x {
		dst[i] = T(math.Log(float64(v)))
	}
}

func log1pGo[T Float](dst, x []T) {
	for i, v := range x {
		dst[i] = T(math.Log1p(float64(v)))
	}
}

func softplusGo[T Float](value, slope, x []T) {
	for i, v := range x {
		e := math.Exp(-math.Abs(float64(v)))
		top := e
		if v >= 0 {
			top = 1
		}
		slope[i] = flush(T(top / (1 + e)))
		value[i] = max(v, 0) + flush(T(math.Log1p(e)))
	}
}

func sigmoidGo[T Float](value, slope, x []T) {
	for i, v := range x {
		e := math.Exp(-math.Abs(float64(v)))
		top, r := e, 1/(1+e)
		if v >= 0 {
			top = 1
		}
		slope[i] = flush(T(e * r * r))
		value[i] = flush(T(top * r))
	}
}

func tanhGo[T Float](value, slope, x []T) {
	for i, v := range x {
		t := math.Tanh(float64(v))
		slope[i] = T(1 - t*t)
		value[i] = T(t)
	}
}

func reluGo[T Float](value, slope, x []T, leak T) {
	for i, v := range x {
		s := leak
		if v >= 0 {
			s = 1
		}
		slope[i] = s
		value[i] = s * v
	}
}
