package kernel

import "math"

// On amd64, math.Exp overflows from 709.44 on and math.Log misreads subnormal
// numbers, so expGo and logGo keep them away from the ends of the range.

func expGo[T Float](dst, x []T) {
	for i, v := range x {
		if v > 709 {
			dst[i] = T(math.E * math.Exp(float64(v)-1))
		} else {
			dst[i] = T(math.Exp(float64(v)))
		}
	}
}

func logGo[T Float](dst, x []T) {
	for i, v := range x {
		if float64(v) < 0x1p-1022 {
			dst[i] = T(math.Log(float64(v)*0x1p52) - 52*math.Ln2)
		} else {
			dst[i] = T(math.Log(float64(v)))
		}
	}
}

func log1pGo[T Float](dst, x []T) {
	for i, v := range x {
		dst[i] = T(math.Log1p(float64(v)))
	}
}

// oneUnlessNegative has no branch, since the sign of an activation's input is
// as good as random.
func oneUnlessNegative[T Float](x, otherwise T) T {
	choice := 0
	if x >= 0 {
		choice = 1
	}
	return [2]T{otherwise, 1}[choice&1]
}

// decays sets d[i] = exp(-|x[i]|) for as much of x as fits, and returns that
// part of d. In a loop of their own, the calls overlap.
func decays[T Float](d *[64]float64, x []T) []float64 {
	x = x[:min(len(x), len(d))]
	for i, v := range x {
		d[i] = math.Exp(-math.Abs(float64(v)))
	}
	return d[:len(x)]
}

// log1pSmall returns log(1+d) for d in [0, 1], to the precision of T. For
// float32 it sums the series of 2·atanh(s/2), where s = d/(1+d/2).
func log1pSmall[T Float](d float64) T {
	if sizeOf[T]() == 8 {
		return T(math.Log1p(d))
	}
	s := d / (1 + d/2)
	w := s * s / 4
	w2 := w * w
	return T(s * (1 + w*(1.0/3) + w2*(1.0/5+w*(1.0/7)+w2*(1.0/9+w*(1.0/11)+w2*(1.0/13)))))
}

func softplusGo[T Float](value, slope, x []T) {
	var buffer [64]float64
	for start := 0; start < len(x); start += len(buffer) {
		for i, d := range decays(&buffer, x[start:]) {
			v := x[start+i]
			slope[start+i] = flush(oneUnlessNegative(v, T(d)) / T(1+d))
			value[start+i] = max(v, 0) + flush(log1pSmall[T](d))
		}
	}
}

func sigmoidGo[T Float](value, slope, x []T) {
	var buffer [64]float64
	for start := 0; start < len(x); start += len(buffer) {
		for i, d := range decays(&buffer, x[start:]) {
			top, larger := oneUnlessNegative(x[start+i], T(d)), 1/(1+d)
			slope[start+i] = flush(T(d * larger * larger))
			value[start+i] = flush(top * T(larger))
		}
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
		s := oneUnlessNegative(v, leak)
		slope[i] = s
		value[i] = s * v
	}
}
