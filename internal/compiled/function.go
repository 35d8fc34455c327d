package compiled

import "math"

// unaryFunctions and binaryFunctions are the functions that have no kernel, by
// Gorgonia's names for them.
var (
	unaryFunctions = map[string]func(x float64) float64{
		"sign":  func(x float64) float64 { return indicator(x > 0) - indicator(x < 0) },
		"ceil":  math.Ceil,
		"floor": math.Floor,
		"sin":   math.Sin,
		"cos":   math.Cos,
		"expm1": math.Expm1,
	}
	binaryFunctions = map[string]func(x, y float64) float64{
		"^":          power,
		"<":          func(x, y float64) float64 { return indicator(x < y) },
		">":          func(x, y float64) float64 { return indicator(x > y) },
		"<=":         func(x, y float64) float64 { return indicator(x <= y) },
		">=":         func(x, y float64) float64 { return indicator(x >= y) },
		"==":         func(x, y float64) float64 { return indicator(x == y) },
		"!=":         func(x, y float64) float64 { return indicator(x != y) },
		"MinBetween": func(x, y float64) float64 { return min(x, y) },
		"MaxBetween": func(x, y float64) float64 { return max(x, y) },
	}
)

func indicator(holds bool) float64 {
	var i uint8 // an integer, so that no branch is needed
	if holds {
		i = 1
	}
	return float64(i)
}

// power is math.Pow, with a short cut for a square and for its derivative.
func power(x, y float64) float64 {
	switch y {
	case 1:
		return x
	case 2:
		return x * x
	}
	return math.Pow(x, y)
}

// elementwise returns op(x) for an opcode that takes no attributes.
func (b *builder) elementwise(op opcode, x *value) *value {
	return b.apply(op, x.extent, attributes{}, x)
}

func (b *builder) unary(name string, x *value) *value {
	return b.apply(opUnary, x.extent, attributes{name: name}, x)
}

func (b *builder) binary(name string, x, y *value) *value {
	e := x.join(y.extent)
	return b.apply(opBinary, e, attributes{name: name}, b.expand(x, e), b.expand(y, e))
}

// log returns log x, in a form that cannot underflow where x is a probability.
func (b *builder) log(x *value) *value {
	switch {
	case x.op == opSigmoid:
		return b.neg(b.elementwise(opSoftplus, b.neg(x.args[0])))
	case x.op == opSlope && x.args[0].op == opLogSoftmax:
		return x.args[0]
	case x.op == opAffine && x.b == 1:
		return b.log1p(b.scale(x.args[0], x.a))
	}
	return b.elementwise(opLog, x)
}

// log1p returns log(1+x), in a form that cannot overflow where there is one.
func (b *builder) log1p(x *value) *value {
	switch a, inner := factor(x); {
	case x.op == opExp:
		return b.elementwise(opSoftplus, x.args[0])
	case a == -1 && inner.op == opSigmoid:
		return b.neg(b.elementwise(opSoftplus, inner.args[0]))
	}
	return b.elementwise(opLog1p, x)
}

func (b *builder) logSoftmax(x *value, n int) *value {
	return b.apply(opLogSoftmax, x.extent, attributes{n: n}, x)
}

func (b *builder) slope(activation *value) *value { return b.elementwise(opSlope, activation) }

func (b *builder) relu(x *value, leak float64) *value {
	return b.apply(opReLU, x.extent, attributes{a: leak}, x)
}

// comparesToZero reports whether test is the comparison of x with zero that
// relation names.
func comparesToZero(test *value, relation string, x *value) bool {
	if test.op != opBinary || test.name != relation || test.args[0] != x {
		return false
	}
	bound := test.args[1]
	return bound.is(0) || bound.op == opExpand && bound.args[0].is(0)
}

// leakOf recognises positive + negative as Gorgonia's spelling of a leaky
// rectifier, x·(x ≥ 0) + leak·x·(x < 0).
func leakOf(positive, negative *value) (leak float64, ok bool) {
	leak, negative = factor(negative)
	if positive.op != opReLU || positive.a != 0 || negative.op != opMul {
		return 0, false
	}
	x := positive.args[0]
	return leak, negative.args[0] == x && comparesToZero(negative.args[1], "<", x)
}
