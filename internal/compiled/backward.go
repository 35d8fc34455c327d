package compiled

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// adjoints maps a value to the derivative of the cost with respect to it. An
// adjoint may have a smaller extent than its value, and then stands for its
// broadcast: that keeps the derivative of a mean a single number.
type adjoints map[*value]*value

// seeds returns the derivatives of the cost with respect to its terms.
func (b *builder) seeds(terms []term) adjoints {
	seeds := adjoints{}
	for _, t := range terms {
		unit := b.literal(1)
		if t.of.perRow {
			unit = b.share()
		}
		seeds[t.of] = b.scale(unit, t.weight)
	}
	return seeds
}

// differentiate extends seeds by the chain rule, and returns the adjoint of each
// of wrt at its full extent. It does not look beyond the values of wrt.
func (b *builder) differentiate(seeds adjoints, wrt ...*value) []*value {
	ends := ops.Index(wrt)
	for _, v := range slices.Backward(b.values) {
		g := seeds[v]
		if _, end := ends[v]; end || g == nil {
			continue
		}
		// Weights come last among operands. Taking them first frees a layer's
		// input, still in cache, to hold its own adjoint.
		for i, arg := range slices.Backward(v.args) {
			if !arg.trained {
				continue
			}
			if to, part := b.pullBack(v, i, g); part != nil {
				if sum := seeds[to]; sum != nil {
					part = b.add(sum, part)
				}
				seeds[to] = part
			}
		}
	}
	result := make([]*value, len(wrt))
	for i, v := range wrt {
		g := seeds[v]
		if g == nil {
			g = b.literal(0)
		}
		result[i] = b.expand(g, v.extent)
	}
	return result
}

// pullBack returns what the adjoint g of v adds, by way of operand i, to the
// adjoint of an earlier value. The part is nil if it is zero.
func (b *builder) pullBack(v *value, i int, g *value) (to, part *value) {
	switch {
	case v.op == opSlope:
		return b.pullBackSlope(v, g)
	case v.op == opAddRepeated || v.op == opMulRepeated || v.op == opScaleShift:
		return v.args[i], b.pullBackRepeated(v, i, g)
	case v.op >= opConvolve:
		return v.args[i], b.pullBackWindow(v, i, b.expand(g, v.extent))
	case v.op >= opExpand:
		return v.args[i], b.pullBackLayout(v, i, g)
	}
	if part = b.pullBackElementwise(v, i, g); part != nil {
		part = b.gather(part, v.extent, v.args[i].extent)
	}
	return v.args[i], part
}

// gather sums g, an adjoint of extent from, over the axes along which a value of
// extent to was broadcast.
func (b *builder) gather(g *value, from, to extent) *value {
	if from == to {
		return g
	}
	g = b.sum(b.expand(g, from), from.width/to.width)
	if from.perRow && !to.perRow {
		g = b.apply(opSumRows, to, attributes{}, g)
	}
	return g
}

// centre returns g − softmax·Σg, the adjoint of the input of logSoftmax.
func (b *builder) centre(g, logSoftmax *value) *value {
	g = b.expand(g, logSoftmax.extent)
	total := b.repeat(b.sum(g, logSoftmax.n), logSoftmax.n, 1)
	return b.sub(g, b.mul(b.slope(logSoftmax), total))
}

func (b *builder) pullBackElementwise(v *value, i int, g *value) *value {
	x, y := v.args[0], v.args[len(v.args)-1]
	switch v.op {
	case opAffine:
		return b.scale(g, v.a)
	case opAdd:
		return g
	case opSub:
		return b.scale(g, float64(1-2*i))
	case opMul:
		if x != y {
			return b.mul(g, v.args[1-i])
		}
		if i == 0 {
			return b.mul(b.scale(g, 2), x)
		}
		return nil
	case opDiv:
		if i == 0 {
			return b.div(g, y)
		}
		return b.neg(b.mul(b.div(g, y), v))
	case opExp:
		return b.mul(g, v)
	case opLog:
		return b.div(g, x)
	case opLog1p:
		return b.div(g, b.affine(x, 1, 1))
	case opSqrt:
		return b.div(b.scale(g, 0.5), v)
	case opUnary, opPow, opLarger, opBelow, opAtLeast:
		if d := b.derivative(v, i); d != nil {
			return b.mul(g, d)
		}
		return nil
	case opLogSoftmax:
		return b.centre(g, v)
	default:
		return b.gate(g, b.slope(v))
	}
}

// gate returns g·slope. Below a layer with one output, g is an outer product,
// which then need not be written out.
func (b *builder) gate(g, slope *value) *value {
	if g.op == opProduct && g.k == 1 && len(g.args) == 2 && g.extent == slope.extent {
		return b.apply(opMulOuter, g.extent, attributes{}, slope, g.args[0], g.args[1])
	}
	return b.mul(g, slope)
}

// derivative returns the derivative of a function with respect to operand
// i, or nil if the function is piecewise constant.
func (b *builder) derivative(v *value, i int) *value {
	x, y := v.args[0], v.args[len(v.args)-1]
	switch {
	case v.name == ops.Sin:
		return b.unary(ops.Cos, x)
	case v.name == ops.Cos:
		return b.neg(b.unary(ops.Sin, x))
	case v.name == ops.Expm1:
		return b.elementwise(opExp, x)
	case v.op == opPow && i == 0:
		return b.mul(y, b.pow(x, b.affine(y, 1, -1)))
	case v.op == opPow:
		return b.mul(v, b.log(x))
	case v.op == opLarger && i == 0: // which wins a tie
		return b.binary(opAtLeast, x, y)
	case v.op == opLarger:
		return b.binary(opBelow, x, y)
	}
	return nil
}

func (b *builder) pullBackLayout(v *value, i int, g *value) *value {
	x, full := v.args[0], b.expand(g, v.extent)
	switch v.op {
	case opExpand:
		return b.gather(g, v.extent, x.extent)
	case opRepeat:
		return b.sumGroups(full, v.n, v.k)
	case opTake:
		return b.scatter(full, v.runs, x.width)
	case opScatter:
		return b.take(full, v.runs)
	case opConcat:
		var from int
		for _, arg := range v.args[:i] {
			from += arg.width
		}
		return b.take(full, []run{{0, from, v.args[i].width}})
	case opTranspose:
		return b.reorder(full, permuted(v.axes.dims, v.axes.order), inverse(v.axes.order))
	case opSum:
		return b.pullBackSum(v, i, b.repeat(g, v.n, v.k))
	case opDeviation:
		return b.pullBackDeviation(v, i, full)
	case opMax: // entries that tie share g equally
		won := b.binary(opAtLeast, x, b.repeat(v, v.n, 1))
		return b.mul(b.repeat(b.div(full, b.sum(won, v.n)), v.n, 1), won)
	case opLookup:
		return b.apply(opLookupAdjoint, x.extent, v.attributes, full, v.args[1])
	case opSparseProduct:
		return b.apply(opSparseOuter, x.extent, v.attributes, full)
	case opBatched:
		return b.pullBackBatched(v, i, full)
	}
	switch {
	case i == 0:
		return b.product(full, v.args[1], v.n, v.k, !v.transposed)
	case i == 2:
		return b.columnSums(full, v.n)
	case v.transposed:
		return b.outer(full, x, v.n, v.k)
	default:
		return b.outer(x, full, v.k, v.n)
	}
}

// pullBackSum is given g already repeated to the extent of the terms.
func (b *builder) pullBackSum(v *value, i int, g *value) *value {
	switch {
	case len(v.args) == 1:
		return g
	case v.args[0] != v.args[1]:
		return b.mul(v.args[1-i], g)
	case i == 0:
		return b.mul(v.args[0], b.scale(g, 2))
	}
	return nil
}

func (b *builder) pullBackBatched(v *value, i int, g *value) *value {
	x, y := v.args[0], v.args[1]
	switch {
	case i == 0 && v.transposed:
		return b.batched(y, b.transpose(g, v.m, v.n), v.k, v.n, v.m)
	case i == 0:
		return b.batched(g, b.transpose(y, v.k, v.n), v.m, v.n, v.k)
	case !v.transposed:
		x = b.transpose(x, v.m, v.k)
	}
	return b.batched(x, g, v.k, v.m, v.n)
}
