package compile

import (
	"errors"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

var errNotLinear = errors.New("it is not linear in a sum over the rows of a batch, so the cost is not a sum over rows")

// mapOne lowers an elementwise function of one operand.
func (l *lowering) mapOne(name ops.Kind, a array) (array, error) {
	if !name.IsLinear(a.pooled, a.pooled) {
		return array{}, errNotLinear
	}
	if order := a.storedOrder(); order != nil {
		result, err := l.mapOne(name, l.permute(a, order))
		if err != nil {
			return array{}, err
		}
		return l.permute(result, inverse(order)), nil
	}
	v := l.function(name, a.Value)
	if v == nil {
		return array{}, errUnknownOp
	}
	return a.with(v), nil
}

var kernelFunctions = map[ops.Kind]Opcode{
	ops.Exp: OpExp, ops.Sqrt: OpSqrt, ops.Softplus: OpSoftplus, ops.Sigmoid: OpSigmoid, ops.Tanh: OpTanh,
}

// function returns the function of x that Gorgonia calls name, or nil.
func (b *builder) function(name ops.Kind, x *Value) *Value {
	if op, ok := kernelFunctions[name]; ok {
		return b.elementwise(op, x)
	}
	if _, ok := UnaryFunctions[name]; ok {
		return b.unary(name, x)
	}
	switch name {
	case ops.Neg:
		return b.neg(x)
	case ops.Abs:
		return b.mul(x, b.sign(x))
	case ops.Sign:
		return b.sign(x)
	case ops.Square:
		return b.mul(x, x)
	case ops.Cube:
		return b.pow(x, b.literal(3))
	case ops.Inv:
		return b.reciprocal(x)
	case ops.InvSqrt:
		return b.reciprocal(b.elementwise(OpSqrt, x))
	case ops.Ln:
		return b.log(x)
	case ops.Log2:
		return b.scale(b.log(x), math.Log2E)
	case ops.Log1p:
		return b.log1p(x)
	}
	return nil
}

// mapTwo lowers an elementwise function of two operands, with a result of the
// given shape.
func (l *lowering) mapTwo(name ops.Kind, x, y array, shape []int) (array, error) {
	if !name.IsLinear(x.pooled, y.pooled) { // it must commute with the mean over a batch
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
		if a.Width > 1 {
			args[i] = l.broadcast(l.permute(a, order), Permuted(dims, order))
		}
	}
	v := l.operator(name, args[0].Value, args[1].Value)
	if v == nil {
		return array{}, errUnknownOp
	}
	return array{l.reorder(v, Permuted(dims, order), inverse(order)), shape, dims, at}, nil
}

// sharedOrder returns the order of axes in which to combine x and y: the stored
// order of one that is as large as the result, whose dimensions are dims.
func sharedOrder(x, y array, dims []int) []int {
	for _, a := range []array{x, y} {
		if order := a.storedOrder(); order != nil && a.Extent == (Extent{ops.Size(dims), x.PerRow || y.PerRow}) {
			return order
		}
	}
	return inOrder(len(dims))
}

// operator returns the function of x and y that Gorgonia calls name, or nil.
func (b *builder) operator(name ops.Kind, x, y *Value) *Value {
	switch name {
	case ops.Add:
		return b.add(x, y)
	case ops.Sub:
		return b.sub(x, y)
	case ops.Mul:
		return b.mul(x, y)
	case ops.Div:
		return b.div(x, y)
	case ops.Pow:
		return b.pow(x, y)
	case ops.Lt:
		return b.binary(OpBelow, x, y)
	case ops.Gt:
		return b.binary(OpBelow, y, x)
	case ops.Gte:
		return b.binary(OpAtLeast, x, y)
	case ops.Lte:
		return b.binary(OpAtLeast, y, x)
	case ops.Eq:
		return b.equal(x, y)
	case ops.Ne:
		return b.affine(b.equal(x, y), -1, 1)
	case ops.MaxBetween:
		return b.binary(OpLarger, x, y)
	case ops.MinBetween:
		return b.neg(b.binary(OpLarger, b.neg(x), b.neg(y)))
	}
	return nil
}
