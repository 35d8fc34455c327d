package compile

import "slices"

// affine returns scale·x + shift.
func (b *builder) affine(x *Value, scale, shift float64) *Value {
	switch {
	case scale == 1 && shift == 0:
		return x
	case x.Op == OpLiteral:
		return b.literal(scale*x.A + shift)
	case x.Op == OpAffine:
		return b.affine(x.Args[0], scale*x.A, scale*x.B+shift)
	case x.Op == OpRepeat:
		return b.repeat(b.affine(x.Args[0], scale, shift), x.N, x.K)
	case x.Op == OpSigmoid && scale == -1 && shift == 1:
		return b.elementwise(OpSigmoid, b.neg(x.Args[0])) // free of cancellation
	}
	return b.apply(OpAffine, x.Extent, attributes{A: scale, B: shift}, x)
}

func (b *builder) scale(x *Value, by float64) *Value { return b.affine(x, by, 0) }

func (b *builder) neg(x *Value) *Value { return b.scale(x, -1) }

// factor splits x into a number and the value that it multiplies.
func factor(x *Value) (float64, *Value) {
	if x.Op == OpAffine && x.B == 0 {
		return x.A, x.Args[0]
	}
	return 1, x
}

// larger orders the operands of a commutative operation so that the one to be
// broadcast, if any, comes second.
func larger(x, y *Value) (*Value, *Value) {
	if x.Op == OpLiteral || x.Extent != x.join(y.Extent) {
		return y, x
	}
	return x, y
}

func (b *builder) add(x, y *Value) *Value {
	x, y = larger(x, y)
	if y.Op == OpLiteral {
		return b.affine(x, 1, y.A)
	}
	if leak, ok := leakOf(x, y); ok {
		return b.relu(x.Args[0], leak)
	}
	if bias := biasOf(x, y); bias != nil {
		return b.apply(x.Op, x.Extent, x.attributes, x.Args[0], x.Args[1], bias)
	}
	if sameTable(x, y) {
		return b.apply(x.Op, x.Extent, x.attributes, slices.Concat(x.Args, y.Args)...)
	}
	if sum := b.withRepeated(OpAddRepeated, x, y); sum != nil {
		return sum
	}
	if sum := b.addScaled(x, y); sum != nil {
		return sum
	}
	if a, negated := factor(y); a == -1 && x.Extent == y.Extent {
		return b.sub(x, negated)
	}
	e := x.join(y.Extent)
	return b.apply(OpAdd, e, attributes{}, b.expand(x, e), y)
}

// biasOf returns what y adds to each column of x, if x is a product that can add
// that itself, and otherwise nil.
func biasOf(x, y *Value) *Value {
	if x.Op != OpProduct && x.Op != OpConvolve || len(x.Args) != 2 {
		return nil
	}
	if y.Op == OpRepeat && y.K == x.N {
		y = y.Args[0]
	}
	if y.Extent != (Extent{Width: x.N}) {
		return nil
	}
	return y
}

func (b *builder) sub(x, y *Value) *Value {
	if x.Extent != y.Extent || x.Op == OpLiteral || y.Op == OpLiteral || y.Op == OpRepeat {
		return b.add(x, b.neg(y))
	}
	return b.binary(OpSub, x, y)
}

func (b *builder) mul(x, y *Value) *Value {
	x, y = larger(x, y)
	e := x.join(y.Extent)
	switch {
	case y.Op == OpLiteral:
		return b.scale(x, y.A)
	case comparesToZero(y, OpAtLeast, x):
		return b.relu(x, 0)
	case comparesToZero(x, OpAtLeast, y):
		return b.relu(y, 0)
	}
	if product := b.withRepeated(OpMulRepeated, x, y); product != nil {
		return product
	}
	return b.apply(OpMul, e, attributes{}, b.expand(x, e), y)
}

func (b *builder) div(x, y *Value) *Value {
	switch {
	case y.Op == OpLiteral:
		return b.scale(x, 1/y.A)
	case y.Op == OpRepeat:
		return b.mul(x, b.repeat(b.reciprocal(y.Args[0]), y.N, y.K))
	case y.Extent != x.join(y.Extent):
		return b.mul(x, b.reciprocal(y))
	}
	return b.binary(OpDiv, x, y)
}

func (b *builder) reciprocal(x *Value) *Value { return b.div(b.literal(1), x) }

func (b *builder) pow(x, y *Value) *Value {
	switch {
	case y.is(1):
		return x
	case y.is(2):
		return b.mul(x, x)
	case y.is(3):
		return b.mul(b.mul(x, x), x)
	case y.is(0.5):
		return b.elementwise(OpSqrt, x)
	case y.is(-1):
		return b.reciprocal(x)
	}
	return b.binary(OpPow, x, y)
}
