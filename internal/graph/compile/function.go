package compile

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// UnaryFunctions are the functions that have no kernel. Convert is that to integers.
var UnaryFunctions = map[ops.Kind]func(x float64) float64{
	ops.Ceil: math.Ceil, ops.Floor: math.Floor, ops.Convert: math.Trunc, ops.Sin: math.Sin, ops.Cos: math.Cos, ops.Expm1: math.Expm1,
}

// elementwise returns op(x) for an opcode that takes no attributes.
func (b *builder) elementwise(op Opcode, x *Value) *Value {
	return b.apply(op, x.Extent, attributes{}, x)
}

func (b *builder) unary(name ops.Kind, x *Value) *Value {
	return b.apply(OpUnary, x.Extent, attributes{Name: name}, x)
}

// binary returns op(x, y) for an opcode that cannot broadcast its operands.
func (b *builder) binary(op Opcode, x, y *Value) *Value {
	e := x.join(y.Extent)
	return b.apply(op, e, attributes{}, b.expand(x, e), b.expand(y, e))
}

func (b *builder) equal(x, y *Value) *Value {
	return b.mul(b.binary(OpAtLeast, x, y), b.binary(OpAtLeast, y, x))
}

func (b *builder) sign(x *Value) *Value {
	zero := b.literal(0)
	return b.sub(b.binary(OpBelow, zero, x), b.binary(OpBelow, x, zero))
}

// log returns log x, in a form that cannot underflow where x is a probability.
func (b *builder) log(x *Value) *Value {
	switch {
	case x.Op == OpSigmoid:
		return b.neg(b.elementwise(OpSoftplus, b.neg(x.Args[0])))
	case x.Op == OpSlope && x.Args[0].Op == OpLogSoftmax:
		return x.Args[0]
	case x.Op == OpAffine && x.B == 1:
		return b.log1p(b.scale(x.Args[0], x.A))
	}
	return b.elementwise(OpLog, x)
}

// log1p returns log(1+x), in a form that cannot overflow where there is one.
func (b *builder) log1p(x *Value) *Value {
	switch a, inner := factor(x); {
	case x.Op == OpExp:
		return b.elementwise(OpSoftplus, x.Args[0])
	case a == -1 && inner.Op == OpSigmoid:
		return b.neg(b.elementwise(OpSoftplus, inner.Args[0]))
	}
	return b.elementwise(OpLog1p, x)
}

func (b *builder) logSoftmax(x *Value, n int) *Value {
	return b.apply(OpLogSoftmax, x.Extent, attributes{N: n}, x)
}

func (b *builder) slope(activation *Value) *Value { return b.elementwise(OpSlope, activation) }

func (b *builder) relu(x *Value, leak float64) *Value {
	return b.apply(OpReLU, x.Extent, attributes{A: leak}, x)
}

// comparesToZero reports whether test is relation(x, 0).
func comparesToZero(test *Value, relation Opcode, x *Value) bool {
	if test.Op != relation || test.Args[0] != x {
		return false
	}
	bound := test.Args[1]
	return bound.is(0) || bound.Op == OpExpand && bound.Args[0].is(0)
}

// leakOf recognises positive + negative as Gorgonia's spelling of a leaky
// rectifier, x·(x ≥ 0) + leak·x·(x < 0).
func leakOf(positive, negative *Value) (leak float64, ok bool) {
	leak, negative = factor(negative)
	if positive.Op != OpReLU || positive.A != 0 || negative.Op != OpMul {
		return 0, false
	}
	x := positive.Args[0]
	return leak, negative.Args[0] == x && comparesToZero(negative.Args[1], OpBelow, x)
}
