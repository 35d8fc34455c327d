package main

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// ln2 returns ln 2 in two parts. The first is short enough for its product with
// any exponent to be exact.
func (e *emitter) ln2() (high, low bundle) {
	const short, long = 0x1.62e4p-1, 0x1.62e42feep-1
	return e.constant(isa.Pick(e.Precision, short, long)), e.constant(isa.Pick(e.Precision, math.Ln2-short, math.Ln2-long))
}

// rounder returns a number so large that adding it rounds x to an integer n,
// and leaves the exponent bits of 2^(n+offset) at the bottom of the sum.
func (e *emitter) rounder(offset int) bundle {
	return e.constant(math.Ldexp(1.5, e.Mantissa) + float64(e.Bias+offset))
}

// splitPowerOfTwo returns n and r with x = n·ln 2 + r, and n plus the rounder.
// It overwrites x.
func (e *emitter) splitPowerOfTwo(x, rounder bundle) (n, r, rounded bundle) {
	rounded = e.mulAdd(x, e.constant(math.Log2E), rounder)
	n = e.sub(rounded, rounder)
	high, low := e.ln2()
	return n, e.update(isa.SubProduct, e.update(isa.SubProduct, x, n, high), n, low), rounded
}

// exp scales by 2ⁿ in two halves, so that it overflows and underflows gradually.
func (e *emitter) exp(x bundle) bundle {
	limit := float64(e.Bias + e.Mantissa)
	x = e.apply(isa.ClampAbove, e.constant(limit), e.apply(isa.ClampBelow, e.constant(-limit), x))
	rounder := e.rounder(0)
	n, r, rounded := e.splitPowerOfTwo(x, rounder)
	first := e.mulAdd(n, e.constant(0.5), rounder)
	second := e.sub(rounded, e.sub(first, rounder))
	y := e.polynomial(r, append([]float64{1}, e.expSeries()...))
	return e.mul(e.mul(y, e.unary(isa.ShiftLeft, first)), e.unary(isa.ShiftLeft, second))
}

func (e *emitter) signBit() bundle { return e.pattern(1 << (8*e.Size - 1)) }

func (e *emitter) abs(x bundle) bundle { return e.apply(isa.And, x, e.pattern(1<<(8*e.Size-1)-1)) }

// decay returns exp(-|x|), or zero where that would be nearly subnormal. It is
// 2exp(r)·2ⁿ⁻¹: the first factor is above 1, and the second is zero at the limit.
func (e *emitter) decay(x bundle) bundle {
	x = e.apply(isa.ClampBelow, e.constant(float64(1-e.Bias)*math.Ln2), e.apply(isa.Or, x, e.signBit()))
	_, r, rounded := e.splitPowerOfTwo(x, e.rounder(-1))
	doubled := []float64{2}
	for _, c := range e.expSeries() {
		doubled = append(doubled, 2*c)
	}
	return e.mul(e.polynomial(r, doubled), e.unary(isa.ShiftLeft, rounded))
}

// logNearOne returns two factors of log(1+f) = 2·atanh(s/2), where s = f/(1+f/2).
func (e *emitter) logNearOne(f bundle, series []float64) (s, ratio bundle) {
	s = e.div(f, e.mulAdd(f, e.constant(0.5), e.constant(1)))
	square := e.mulAdd(s, s, e.smallestNormal()) // never subnormal
	return s, e.polynomial(square, series)
}

// logNormal returns log(x·2^-scaled) + extra for a positive normal x, which it
// splits as 2ᵏ·m with m in [√½, √2).
func (e *emitter) logNormal(x, scaled, extra bundle) bundle {
	rootHalf, large := e.Bits(math.Sqrt2/2), math.Ldexp(1, e.Mantissa)
	shifted := e.apply(isa.AddBits, x, e.pattern(e.Bits(1)-rootHalf))
	k := e.apply(isa.Or, e.unary(isa.ShiftRight, shifted), e.constant(large))
	k = e.sub(k, e.constant(large+float64(e.Bias)))
	if scaled != nil {
		k = e.sub(k, scaled)
	}
	m := e.apply(isa.AddBits, e.apply(isa.And, shifted, e.pattern(1<<e.Mantissa-1)), e.pattern(rootHalf))
	y := e.mul(e.logNearOne(e.sub(m, e.constant(1)), logSeries(isa.Pick(e.Precision, 3, 7), 0.344)))
	if extra != nil {
		y = e.add(y, extra)
	}
	high, low := e.ln2()
	return e.update(isa.AddProduct, e.update(isa.AddProduct, y, k, low), k, high)
}

// logLimits mends y = log(x) where x is not positive and finite.
func (e *emitter) logLimits(x, y bundle) bundle {
	y = e.where(x, isa.NotBelow, e.constant(math.Inf(1)), x, y)
	y = e.where(x, isa.Equal, e.constant(0), e.constant(math.Inf(-1)), y)
	return e.where(x, isa.Below, e.constant(0), e.pattern(1<<(8*e.Size-1)-1), y) // NaN
}

func (e *emitter) log(x bundle) bundle {
	scaled := e.where(x, isa.Below, e.smallestNormal(), e.constant(float64(e.Mantissa)), e.constant(0))
	x = e.mul(x, e.unary(isa.ShiftLeft, e.add(scaled, e.rounder(0))))
	return e.logLimits(x, e.logNormal(x, scaled, nil))
}

// log1p adds back, to first order, what rounding 1+x has lost.
func (e *emitter) log1p(x bundle) bundle {
	u := e.add(x, e.constant(1))
	lost := e.div(e.sub(x, e.sub(u, e.constant(1))), u)
	return e.logLimits(u, e.logNormal(u, nil, lost))
}
