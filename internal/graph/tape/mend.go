package tape

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// mended is an op whose gradient in Gorgonia is wrong or missing, with a right one.
// The gradient flows to its first operand alone.
type mended[T kernel.Float] struct {
	gorgonia.Op
	like *gorgonia.Node

	// Both are given zeros in dst. forward is nil if the op's own serves.
	forward, backward func(dst []T, in given[T])
}

// given is an op's operands and, in the backward pass, the gradient of its result.
type given[T kernel.Float] struct {
	x, grad []T
	indices []int // of ByIndices
}

// Mends reports whether Gorgonia's gradient of n's op may be wrong where the tape's is right.
func Mends(n *gorgonia.Node) bool { return ops.IsFrozenNorm(n) || mend[float64](n) != nil }

// mend returns a right stand-in for n's op, or nil if it needs none or is a BatchNorm.
func mend[T kernel.Float](n *gorgonia.Node) gorgonia.Op {
	op := mended[T]{Op: n.Op(), like: n}
	elementwise := func(slope func(x float64) float64) {
		op.backward = func(dst []T, in given[T]) {
			for i := range dst {
				dst[i] = in.grad[i] * T(slope(float64(in.x[i])))
			}
		}
	}
	switch kind := ops.Operator(n); {
	case kind == ops.AveragePool || kind == ops.GlobalAveragePool:
		op.averagePool()
	case kind == ops.ByIndices:
		op.byIndices()
	case kind == ops.Max && !ops.Misreads(n):
		op.backward = func(dst []T, in given[T]) { shareMaxima(dst, in, ops.Operands(n)[0].Shape(), ops.Axes(n)) }
	case kind == ops.Repeat && n.Dims() > 3:
		op.broadcast()
	case kind == ops.Log2:
		elementwise(func(x float64) float64 { return math.Log2E / x })
	case kind == ops.InvSqrt:
		elementwise(func(x float64) float64 { return -0.5 / (x * math.Sqrt(x)) })
	}
	if op.backward == nil {
		return nil
	}
	return op
}

func (op *mended[T]) averagePool() {
	p, in, out := ops.WindowOf(op.like), ops.Operands(op.like)[0].Shape(), op.like.Shape()
	link := func(visit func(pooled, pixel int)) {
		for at := range ops.Size(out) {
			top, left := at/out[3]%out[2]*p.Stride[0]-p.Before[0], at%out[3]*p.Stride[1]-p.Before[1]
			for i := max(top, 0); i < min(top+p.Size[0], in[2]); i++ {
				for j := max(left, 0); j < min(left+p.Size[1], in[3]); j++ {
					visit(at, (at/(out[2]*out[3])*in[2]+i)*in[3]+j)
				}
			}
		}
	}
	op.forward = func(dst []T, in given[T]) {
		link(func(pooled, pixel int) { dst[pooled] += in.x[pixel] / T(p.Divisor) })
	}
	op.backward = func(dst []T, in given[T]) {
		link(func(pooled, pixel int) { dst[pixel] += in.grad[pooled] / T(p.Divisor) })
	}
}

// shareMaxima is the gradient of a maximum along one axis after another. Entries
// that tie share it equally, where Gorgonia gives each the whole.
func shareMaxima[T kernel.Float](dst []T, in given[T], shape tensor.Shape, axes []int) {
	if len(axes) == 0 {
		copy(dst, in.grad)
		return
	}
	at, reduced := slotsOf(shape, axes[0]), slices.Clone(shape)
	reduced[axes[0]] = 1
	lane := func(i int) int { return i/(at.rows*at.inner)*at.inner + i%at.inner }
	top := slices.Repeat([]T{T(math.Inf(-1))}, ops.Size(reduced))
	grad, ties := make([]T, len(top)), make([]T, len(top))
	for i, v := range in.x {
		top[lane(i)] = max(top[lane(i)], v)
	}
	for i, v := range in.x {
		if v == top[lane(i)] {
			dst[i] = 1
			ties[lane(i)]++
		}
	}
	shareMaxima(grad, given[T]{x: top, grad: in.grad}, reduced, axes[1:])
	for i := range dst {
		dst[i] *= grad[lane(i)] / ties[lane(i)]
	}
}

// byIndices mends a look-up along the last axis, as in a vector of biases. There
// Gorgonia's gradient misplaces every index that is not below the number of indices.
func (op *mended[T]) byIndices() {
	table := ops.Operands(op.like)[0].Shape()
	axis := ops.Axis(op.like)
	if axis != len(table)-1 {
		return
	}
	op.backward = func(dst []T, in given[T]) {
		for i, g := range in.grad {
			dst[i/len(in.indices)*table[axis]+in.indices[i%len(in.indices)]] += g
		}
	}
}

// broadcast avoids the sum along an axis of a 4-D tensor, which can be wrong.
func (op *mended[T]) broadcast() {
	at := slotsOf(op.like.Shape(), ops.Axis(op.like))
	if ops.Size(ops.Operands(op.like)[0].Shape()) != at.outer*at.inner {
		return
	}
	op.backward = func(dst []T, in given[T]) {
		for i := range at.outer {
			kernel.AddColumnSums(dst[i*at.inner:][:at.inner], kernel.Dense(in.grad[i*at.rows*at.inner:], at.rows, at.inner))
		}
	}
}

// Do implements gorgonia.Op.
func (op mended[T]) Do(operands ...gorgonia.Value) (gorgonia.Value, error) {
	if op.forward == nil {
		return op.Op.Do(operands...)
	}
	var in given[T]
	for i, operand := range operands {
		flat, err := ops.Flat(operand)
		if err != nil {
			return nil, err
		}
		switch indices, ok := flat.([]int); {
		case i == 0:
			in.x = flat.([]T)
		case ok:
			in.indices = indices
		default: // the gradient comes last
			in.grad = flat.([]T)
		}
	}
	dst := make([]T, ops.Size(op.like.Shape()))
	op.forward(dst, in)
	return ops.Wrap(op.like, dst), nil
}

// DiffWRT implements gorgonia.SDOp.
func (op mended[T]) DiffWRT(operands int) []bool {
	return append([]bool{true}, make([]bool, operands-1)...)
}

// SymDiff implements gorgonia.SDOp.
func (op mended[T]) SymDiff(operands gorgonia.Nodes, _, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	x, shares := operands[0], make(gorgonia.Nodes, len(operands))
	gradient := mended[T]{Op: op.Op, like: x, forward: op.backward}
	shares[0] = (&replica{graph: x.Graph()}).apply(x, gradient, append(slices.Clone(operands), grad))
	return shares, nil
}
