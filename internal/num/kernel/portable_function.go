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

// The activations work on a batch in several short loops, each free of calls,
// so that the processor overlaps many elements.
type batch [64]float64

// decays returns exp(-|x[i]|), to the precision of T, for as much of x as fits
// the buffer. It is 2ⁿ times the Taylor series of what remains.
func decays[T Float](buffer *batch, x []T) []float64 {
	const (
		ln2High = 0x1.62e42feep-1
		rounder = 0x1.8p52 + 1023 // leaves the exponent bits of 2ⁿ at the bottom of a sum
	)
	d := buffer[:min(len(x), len(buffer))]
	for i, v := range x[:len(d)] {
		d[i] = float64(v)
	}
	for i, v := range d {
		if v = math.Abs(v); v > 708.3 {
			d[i] = 0
			continue
		}
		rounded := rounder - v*math.Log2E
		n := rounder - rounded
		r := n*ln2High - v + n*(math.Ln2-ln2High)
		r2 := r * r
		r4 := r2 * r2
		tail := 1.0/24 + r*(1.0/120) + r2*(1.0/720+r*(1.0/5040))
		if sizeOf[T]() == 8 {
			tail += r4 * (1.0/40320 + r*(1.0/362880) + r2*(1.0/3628800+r*(1.0/39916800)) +
				r4*(1.0/479001600+r*(1.0/6227020800)))
		}
		d[i] = (1 + (r + (r2*(0.5+r*(1.0/6)) + r4*tail))) * math.Float64frombits(math.Float64bits(rounded)<<52)
	}
	return d
}

// log1pUpToOne replaces each d in [0, 1] by log(1+d), to the precision of T. It
// sums the series of 2·atanh(z), where z = d/(2+d).
func log1pUpToOne[T Float](d []float64) {
	for i, v := range d {
		s := v / (1 + v/2)
		w := s * s / 4
		w2 := w * w
		w4 := w2 * w2
		tail := 1.0/9 + w*(1.0/11) + w2*(1.0/13+w*(1.0/15))
		if sizeOf[T]() == 8 {
			tail += w4 * (1.0/17 + w*(1.0/19) + w2*(1.0/21+w*(1.0/23)) +
				w4*(1.0/25+w*(1.0/27)+w2*(1.0/29+w*(1.0/31))))
		}
		d[i] = s * (1 + (w*(1.0/3) + w2*(1.0/5+w*(1.0/7)) + w4*tail))
	}
}

func softplusGo[T Float](value, slope, x []T) {
	var buffer, logs batch
	for len(x) > 0 {
		d := decays(&buffer, x)
		log1pUpToOne[T](logs[:copy(logs[:], d)])
		for i, v := range x[:len(d)] {
			small := flush(T(d[i]))
			slope[i] = oneUnlessNegative(v, small) / (1 + small)
			value[i] = max(v, 0) + flush(T(logs[i]))
		}
		value, slope, x = value[len(d):], slope[len(d):], x[len(d):]
	}
}

func sigmoidGo[T Float](value, slope, x []T) {
	var buffer batch
	for len(x) > 0 {
		d := decays(&buffer, x)
		for i, v := range x[:len(d)] {
			small := flush(T(d[i]))
			larger := 1 / (1 + small)
			slope[i] = small * larger * larger
			value[i] = oneUnlessNegative(v, small) * larger
		}
		value, slope, x = value[len(d):], slope[len(d):], x[len(d):]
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
