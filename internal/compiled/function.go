package compiled

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// unaryFunctions are the functions that have no kernel. Convert is that to integers.
var unaryFunctions = map[ops.Kind]func(x float64) float64{
	ops.Ceil: math.Ceil, ops.Floor: math.Floor, ops.Convert: math.Trunc, ops.Sin: math.Sin, ops.Cos: math.Cos, ops.Expm1: math.Expm1,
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

func (b *builder) unary(name ops.Kind, x *value) *value {
	return b.apply(opUnary, x.extent, attributes{name: name}, x)
}

// binary returns op(x, y) for an opcode that cannot broadcast its operands.
func (b *builder) binary(op opcode, x, y *value) *value {
	e := x.join(y.extent)
	return b.apply(op, e, attributes{}, b.expand(x, e), b.expand(y, e))
}

func (b *builder) equal(x, y *value) *value {
	return b.mul(b.binary(opAtLeast, x, y), b.binary(opAtLeast, y, x))
}

func (b *builder) sign(x *value) *value {
	zero := b.literal(0)
	return b.sub(b.binary(opBelow, zero, x), b.binary(opBelow, x, zero))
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

// comparesToZero reports whether test is relation(x, 0).
func comparesToZero(test *value, relation opcode, x *value) bool {
	if test.op != relation || test.args[0] != x {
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
	return leak, negative.args[0] == x && comparesToZero(negative.args[1], opBelow, x)
}
