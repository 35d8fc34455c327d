package compiled

import (
	"errors"
	"math"
)

var errNotLinear = errors.New("it is not linear in a sum over the rows of a batch, so the cost is not a sum over rows")

// mapOne lowers an elementwise function of one operand.
func (l *lowering) mapOne(name string, a array) (array, error) {
	if a.pooled && name != "neg" {
		return array{}, errNotLinear
	}
	if order := a.storedOrder(); order != nil {
		result, err := l.mapOne(name, l.permute(a, order))
		if err != nil {
			return array{}, err
		}
		return l.permute(result, inverse(order)), nil
	}
	v := l.function(name, a.value)
	if v == nil {
		return array{}, errUnknownOp
	}
	return a.with(v), nil
}

var kernelFunctions = map[string]opcode{
	"exp": opExp, "sqrt": opSqrt, "softplus": opSoftplus, "sigmoid": opSigmoid, "tanh": opTanh,
}

// function returns the function of x that Gorgonia calls name, or nil.
func (b *builder) function(name string, x *value) *value {
	if op, ok := kernelFunctions[name]; ok {
		return b.elementwise(op, x)
	}
	if _, ok := unaryFunctions[name]; ok {
		return b.unary(name, x)
	}
	switch name {
	case "neg":
		return b.neg(x)
	case "abs":
		return b.mul(x, b.sign(x))
	case "sign":
		return b.sign(x)
	case "square":
		return b.mul(x, x)
	case "cube":
		return b.pow(x, b.literal(3))
	case "inv":
		return b.reciprocal(x)
	case "invSqrt":
		return b.reciprocal(b.elementwise(opSqrt, x))
	case "ln":
		return b.log(x)
	case "log2":
		return b.scale(b.log(x), math.Log2E)
	case "log1p":
		return b.log1p(x)
	}
	return nil
}

// mapTwo lowers an elementwise function of two operands, with a result of the
// given shape.
func (l *lowering) mapTwo(name string, x, y array, shape []int) (array, error) {
	if !keepsPooled(name, x, y) {
		return array{}, errNotLinear
	}
	args := []array{x, y}
	for i, a := range args {
		var err error
		if args[i], err = l.reshape(a, shape); err != nil {
			return array{}, err
		}
	}
	args[0], args[1] = l.untile(args[0], args[1]), l.untile(args[1], args[0])
	at, err := align(args...)
	if err != nil {
		return array{}, err
	}
	dims := widest(args[0].dims, args[1].dims)
	order := sharedOrder(args[0], args[1], dims)
	for i, a := range args {
		if a.width > 1 {
			args[i] = l.broadcast(l.permute(a, order), permuted(dims, order))
		}
	}
	v := l.operator(name, args[0].value, args[1].value)
	if v == nil {
		return array{}, errUnknownOp
	}
	return array{l.reorder(v, permuted(dims, order), inverse(order)), shape, dims, at}, nil
}

// sharedOrder returns the order of axes in which to combine x and y: the stored
// order of one that is as large as the result, whose dimensions are dims.
func sharedOrder(x, y array, dims []int) []int {
	for _, a := range []array{x, y} {
		if order := a.storedOrder(); order != nil && a.extent == (extent{size(dims), x.perRow || y.perRow}) {
			return order
		}
	}
	return inOrder(len(dims))
}

// keepsPooled reports whether an operator commutes with the mean over a batch
// that its pooled operands, if any, stand for.
func keepsPooled(name string, x, y array) bool {
	switch name {
	case "+", "-":
		return true
	case "⊙":
		return !x.pooled || !y.pooled
	case "÷":
		return !y.pooled
	}
	return !x.pooled && !y.pooled
}

// operator returns the function of x and y that Gorgonia calls name, or nil.
func (b *builder) operator(name string, x, y *value) *value {
	switch name {
	case "+":
		return b.add(x, y)
	case "-":
		return b.sub(x, y)
	case "⊙":
		return b.mul(x, y)
	case "÷":
		return b.div(x, y)
	case "^":
		return b.pow(x, y)
	case "<":
		return b.binary(opBelow, x, y)
	case ">":
		return b.binary(opBelow, y, x)
	case ">=":
		return b.binary(opAtLeast, x, y)
	case "<=":
		return b.binary(opAtLeast, y, x)
	case "==":
		return b.equal(x, y)
	case "!=":
		return b.affine(b.equal(x, y), -1, 1)
	case "MaxBetween":
		return b.binary(opLarger, x, y)
	case "MinBetween":
		return b.neg(b.binary(opLarger, b.neg(x), b.neg(y)))
	}
	return nil
}
