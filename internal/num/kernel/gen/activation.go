package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

func (e *emitter) functions() {
	e.mapping("exp", "dst, x", "", func(o operands) bundle { return e.exp(o.x()) })
	e.mapping("log", "dst, x", "", func(o operands) bundle { return e.log(o.x()) })
	e.mapping("log1p", "dst, x", "", func(o operands) bundle { return e.log1p(o.x()) })
	e.entry("softplus", "(value, slope, x []T)", func() { e.activation(e.softplus) })
	e.entry("sigmoid", "(value, slope, x []T)", func() { e.activation(e.sigmoid) })
	e.entry("tanh", "(value, slope, x []T)", func() { e.activation(e.tanh) })
	e.entry("relu", "(value, slope, x []T, leak T)", func() {
		leak := e.scalar("leak")
		e.activation(func(x bundle) (value, slope bundle) {
			slope = e.oneUnlessNegative(x, leak)
			return e.mul(slope, x), slope
		})
	})
}

// activation stores the slope first, since it may share memory with the value.
func (e *emitter) activation(f func(x bundle) (value, slope bundle)) {
	e.cursor("value", "slope", "x").sweep("value", e.Set.LongBundle, func(c cursor) {
		value, slope := f(c.read("x"))
		c.write("slope", slope)
		c.write("value", value)
	})
}

func (e *emitter) oneUnlessNegative(x, otherwise bundle) bundle {
	return e.where(x, isa.AtLeast, e.constant(0), e.constant(1), otherwise)
}

// softplus is max(x, 0) + log(1+d), where d = exp(-|x|).
func (e *emitter) softplus(x bundle) (value, slope bundle) {
	d := e.decay(x)
	slope = e.div(e.oneUnlessNegative(x, d), e.add(d, e.constant(1)))
	positive := e.apply(isa.Max, x, e.constant(0))
	s, ratio := e.logNearOne(d, logSeries(isa.Pick(e.Precision, 4, 10), 0.667))
	return e.update(isa.AddProduct, positive, s, ratio), slope
}

func (e *emitter) sigmoid(x bundle) (value, slope bundle) {
	d := e.decay(x)
	larger := e.div(e.constant(1), e.add(d, e.constant(1)))
	smaller := e.mul(d, larger)
	return e.where(x, isa.AtLeast, e.constant(0), larger, smaller), e.mul(smaller, larger)
}

// tanh is ±m/(2+m), where m = exp(-2|x|)-1 is found without cancellation.
func (e *emitter) tanh(x bundle) (value, slope bundle) {
	const saturated = -40
	negative := e.apply(isa.Or, x, e.signBit())
	_, r, rounded := e.splitPowerOfTwo(e.apply(isa.ClampBelow, e.constant(saturated), e.add(negative, negative)), e.rounder(0))
	power := e.unary(isa.ShiftLeft, rounded)
	m := e.timesPlus(e.mul(r, e.polynomial(r, e.expSeries())), power, e.sub(power, e.constant(1)))
	size := e.abs(e.div(m, e.add(m, e.constant(2))))
	value = e.apply(isa.Or, size, e.apply(isa.And, x, e.signBit()))
	return value, e.update(isa.SubProduct, e.clone(e.constant(1)), size, size)
}
