package main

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
	e.cursor("value", "slope", "x").sweep("value", e.set.longBundle, func(c cursor) {
		value, slope := f(c.read("x"))
		c.write("slope", slope)
		c.write("value", value)
	})
}

func (e *emitter) oneUnlessNegative(x, otherwise bundle) bundle {
	return e.where(x, atLeast, e.constant(0), e.constant(1), otherwise)
}

// softplus is max(x, 0) + log(1+d), where d = exp(-|x|).
func (e *emitter) softplus(x bundle) (value, slope bundle) {
	d := e.decay(x)
	slope = e.div(e.oneUnlessNegative(x, d), e.add(d, e.constant(1)))
	positive := e.apply(opMax, x, e.constant(0))
	s, ratio := e.logNearOne(d, logSeries(pick(e, 4, 10), 0.667))
	return e.update(opMulAdd231, positive, s, ratio), slope
}

func (e *emitter) sigmoid(x bundle) (value, slope bundle) {
	d := e.decay(x)
	larger := e.div(e.constant(1), e.add(d, e.constant(1)))
	smaller := e.mul(d, larger)
	return e.where(x, atLeast, e.constant(0), larger, smaller), e.mul(smaller, larger)
}

// tanh is ±m/(2+m), where m = exp(-2|x|)-1 is found without cancellation.
func (e *emitter) tanh(x bundle) (value, slope bundle) {
	const saturated = -40
	negative := e.apply(opOr, x, e.signBit())
	_, r, rounded := e.splitPowerOfTwo(e.apply(opMax, e.constant(saturated), e.add(negative, negative)), e.rounder(0))
	power := e.shift(opShiftLeft, rounded)
	m := e.update(opMulAdd213, e.mul(r, e.polynomial(r, e.expSeries())), power, e.sub(power, e.constant(1)))
	size := e.abs(e.div(m, e.add(m, e.constant(2))))
	value = e.apply(opOr, size, e.apply(opAnd, x, e.signBit()))
	return value, e.update(opMulSub231, e.clone(e.constant(1)), size, size)
}
