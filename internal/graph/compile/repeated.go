package compile

import "slices"

// A broadcast operand of a sum or a product is read where it lies. Where it is a
// group of several columns, such as a number for each channel, a chain of such
// steps becomes one pass over the large operand. That makes up most of BatchNorm.

// withRepeated returns op(x, y), where op is OpAddRepeated or OpMulRepeated,
// without writing out the operand that is a repetition. It returns nil if neither is.
func (b *builder) withRepeated(op Opcode, x, y *Value) *Value {
	if y.Op != OpRepeat {
		x, y = y, x
	}
	if y.Op != OpRepeat || x.Width != y.Width {
		return nil
	}
	e, small := x.join(y.Extent), y.Args[0]
	chain := func(op Opcode, args ...*Value) *Value {
		return b.apply(op, e, y.attributes, append([]*Value{b.expand(args[0], e)}, args[1:]...)...)
	}
	switch alike := x.N == y.N && x.K == y.K && x.Extent == e; {
	case !alike:
	case op == OpAddRepeated && x.Op == op:
		return chain(op, x.Args[0], b.add(x.Args[1], small))
	case op == OpMulRepeated && x.Op == op:
		return chain(op, x.Args[0], b.mul(x.Args[1], small))
	case op == OpAddRepeated && x.Op == OpMulRepeated && y.K > 1:
		return chain(OpScaleShift, x.Args[0], x.Args[1], small)
	case op == OpAddRepeated && x.Op == OpScaleShift:
		last := len(x.Args) - 1
		return chain(OpScaleShift, append(slices.Clone(x.Args[:last]), b.add(x.Args[last], small))...)
	case op == OpMulRepeated && x.Op == OpScaleShift && len(x.Args) == 3:
		return chain(OpScaleShift, x.Args[0], b.mul(x.Args[1], small), b.mul(x.Args[2], small))
	}
	return chain(op, x, small)
}

// addScaled returns x + y as one OpScaleShift, or nil if it is none.
func (b *builder) addScaled(x, y *Value) *Value {
	if x.Op != OpMulRepeated || y.Op != OpScaleShift || x.Extent != y.Extent || x.N != y.N || x.K != y.K {
		return nil
	}
	return b.apply(OpScaleShift, y.Extent, y.attributes, slices.Concat(x.Args, y.Args)...)
}

// pullBackRepeated is pullBack for an OpAddRepeated, an OpMulRepeated or an OpScaleShift.
func (b *builder) pullBackRepeated(v *Value, i int, g *Value) *Value {
	switch shift := i == len(v.Args)-1 && v.Op != OpMulRepeated; {
	case shift:
	case v.Op == OpAddRepeated:
		return g
	case i%2 == 0:
		return b.mul(g, b.repeat(v.Args[i+1], v.N, v.K))
	default:
		g = b.mul(g, v.Args[i-1])
	}
	g = b.sumGroups(b.expand(g, v.Extent), v.N, v.K)
	return b.gather(g, g.Extent, v.Args[i].Extent)
}

// pullBackDeviation gives the mean nothing: the sum of squares is least there.
func (b *builder) pullBackDeviation(v *Value, i int, g *Value) *Value {
	if i == 1 {
		return nil
	}
	twice := b.scale(g, 2)
	return b.add(b.mul(v.Args[0], b.repeat(twice, v.N, v.K)), b.repeat(b.neg(b.mul(twice, v.Args[1])), v.N, v.K))
}
