package compiled

import "slices"

// A broadcast operand of a sum or a product is read where it lies. Where it is a
// group of several columns, such as a number for each channel, a chain of such
// steps becomes one pass over the large operand. That makes up most of BatchNorm.

// withRepeated returns op(x, y), where op is opAddRepeated or opMulRepeated,
// without writing out the operand that is a repetition. It returns nil if neither is.
func (b *builder) withRepeated(op opcode, x, y *value) *value {
	if y.op != opRepeat {
		x, y = y, x
	}
	if y.op != opRepeat || x.width != y.width {
		return nil
	}
	e, small := x.join(y.extent), y.args[0]
	chain := func(op opcode, args ...*value) *value {
		return b.apply(op, e, y.attributes, append([]*value{b.expand(args[0], e)}, args[1:]...)...)
	}
	switch alike := x.n == y.n && x.k == y.k && x.extent == e; {
	case !alike:
	case op == opAddRepeated && x.op == op:
		return chain(op, x.args[0], b.add(x.args[1], small))
	case op == opMulRepeated && x.op == op:
		return chain(op, x.args[0], b.mul(x.args[1], small))
	case op == opAddRepeated && x.op == opMulRepeated && y.k > 1:
		return chain(opScaleShift, x.args[0], x.args[1], small)
	case op == opAddRepeated && x.op == opScaleShift:
		last := len(x.args) - 1
		return chain(opScaleShift, append(slices.Clone(x.args[:last]), b.add(x.args[last], small))...)
	case op == opMulRepeated && x.op == opScaleShift && len(x.args) == 3:
		return chain(opScaleShift, x.args[0], b.mul(x.args[1], small), b.mul(x.args[2], small))
	}
	return chain(op, x, small)
}

// addScaled returns x + y as one opScaleShift, or nil if it is none.
func (b *builder) addScaled(x, y *value) *value {
	if x.op != opMulRepeated || y.op != opScaleShift || x.extent != y.extent || x.n != y.n || x.k != y.k {
		return nil
	}
	return b.apply(opScaleShift, y.extent, y.attributes, slices.Concat(x.args, y.args)...)
}

// pullBackRepeated is pullBack for an opAddRepeated, an opMulRepeated or an opScaleShift.
func (b *builder) pullBackRepeated(v *value, i int, g *value) *value {
	switch shift := i == len(v.args)-1 && v.op != opMulRepeated; {
	case shift:
	case v.op == opAddRepeated:
		return g
	case i%2 == 0:
		return b.mul(g, b.repeat(v.args[i+1], v.n, v.k))
	default:
		g = b.mul(g, v.args[i-1])
	}
	g = b.sumGroups(b.expand(g, v.extent), v.n, v.k)
	return b.gather(g, g.extent, v.args[i].extent)
}

// pullBackDeviation gives the mean nothing: the sum of squares is least there.
func (b *builder) pullBackDeviation(v *value, i int, g *value) *value {
	if i == 1 {
		return nil
	}
	twice := b.scale(g, 2)
	return b.add(b.mul(v.args[0], b.repeat(twice, v.n, v.k)), b.repeat(b.neg(b.mul(twice, v.args[1])), v.n, v.k))
}
