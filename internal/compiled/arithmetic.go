package compiled

import "slices"

// affine returns scale·x + shift.
func (b *builder) affine(x *value, scale, shift float64) *value {
	switch {
	case scale == 1 && shift == 0:
		return x
	case x.op == opLiteral:
		return b.literal(scale*x.a + shift)
	case x.op == opAffine:
		return b.affine(x.args[0], scale*x.a, scale*x.b+shift)
	case x.op == opRepeat:
		return b.repeat(b.affine(x.args[0], scale, shift), x.n, x.k)
	case x.op == opSigmoid && scale == -1 && shift == 1:
		return b.elementwise(opSigmoid, b.neg(x.args[0])) // free of cancellation
	}
	return b.apply(opAffine, x.extent, attributes{a: scale, b: shift}, x)
}

func (b *builder) scale(x *value, by float64) *value { return b.affine(x, by, 0) }

func (b *builder) neg(x *value) *value { return b.scale(x, -1) }

// factor splits x into a number and the value that it multiplies.
func factor(x *value) (float64, *value) {
	if x.op == opAffine && x.b == 0 {
		return x.a, x.args[0]
	}
	return 1, x
}

// larger orders the operands of a commutative operation so that the one to be
// broadcast, if any, comes second.
func larger(x, y *value) (*value, *value) {
	if x.op == opLiteral || x.extent != x.join(y.extent) {
		return y, x
	}
	return x, y
}

func (b *builder) add(x, y *value) *value {
	x, y = larger(x, y)
	if y.op == opLiteral {
		return b.affine(x, 1, y.a)
	}
	if leak, ok := leakOf(x, y); ok {
		return b.relu(x.args[0], leak)
	}
	if bias := biasOf(x, y); bias != nil {
		return b.apply(x.op, x.extent, x.attributes, x.args[0], x.args[1], bias)
	}
	if sameTable(x, y) {
		return b.apply(x.op, x.extent, x.attributes, slices.Concat(x.args, y.args)...)
	}
	if sum := b.withRepeated(opAddRepeated, x, y); sum != nil {
		return sum
	}
	if sum := b.addScaled(x, y); sum != nil {
		return sum
	}
	if a, negated := factor(y); a == -1 && x.extent == y.extent {
		return b.sub(x, negated)
	}
	e := x.join(y.extent)
	return b.apply(opAdd, e, attributes{}, b.expand(x, e), y)
}

// biasOf returns what y adds to each column of x, if x is a product that can add
// that itself, and otherwise nil.
func biasOf(x, y *value) *value {
	if x.op != opProduct && x.op != opConvolve || len(x.args) != 2 {
		return nil
	}
	if y.op == opRepeat && y.k == x.n {
		y = y.args[0]
	}
	if y.extent != (extent{width: x.n}) {
		return nil
	}
	return y
}

func (b *builder) sub(x, y *value) *value {
	if x.extent != y.extent || x.op == opLiteral || y.op == opLiteral || y.op == opRepeat {
		return b.add(x, b.neg(y))
	}
	return b.binary(opSub, x, y)
}

func (b *builder) mul(x, y *value) *value {
	x, y = larger(x, y)
	e := x.join(y.extent)
	switch {
	case y.op == opLiteral:
		return b.scale(x, y.a)
	case comparesToZero(y, opAtLeast, x):
		return b.relu(x, 0)
	case comparesToZero(x, opAtLeast, y):
		return b.relu(y, 0)
	}
	if product := b.withRepeated(opMulRepeated, x, y); product != nil {
		return product
	}
	return b.apply(opMul, e, attributes{}, b.expand(x, e), y)
}

func (b *builder) div(x, y *value) *value {
	switch {
	case y.op == opLiteral:
		return b.scale(x, 1/y.a)
	case y.op == opRepeat:
		return b.mul(x, b.repeat(b.reciprocal(y.args[0]), y.n, y.k))
	case y.extent != x.join(y.extent):
		return b.mul(x, b.reciprocal(y))
	}
	return b.binary(opDiv, x, y)
}

func (b *builder) reciprocal(x *value) *value { return b.div(b.literal(1), x) }

func (b *builder) pow(x, y *value) *value {
	switch {
	case y.is(1):
		return x
	case y.is(2):
		return b.mul(x, x)
	case y.is(3):
		return b.mul(b.mul(x, x), x)
	case y.is(0.5):
		return b.elementwise(opSqrt, x)
	case y.is(-1):
		return b.reciprocal(x)
	}
	return b.binary(opPow, x, y)
}
