package compiled

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// opcode says how a value is computed from its operands x and y.
type opcode uint8

const (
	opParam    opcode = iota // parameter number id
	opData                   // rows of input number id
	opConstant               // constant number id
	opLiteral                // the number a
	opShare                  // one over the number of rows being evaluated
	opMask                   // mask of dropout node number id, with rate a
	opNoise                  // draws of random node number id

	opAffine      // a·x + b
	opAdd         // x + y, where y may be broadcast
	opMul         // x·y, where y may be broadcast
	opAddRepeated // x + repeat(y, n, k)
	opMulRepeated // x·repeat(y, n, k)
	opScaleShift  // the sum of such products, one for each pair of operands, plus the last, repeated
	opSub
	opDiv
	opExp
	opLog
	opLog1p
	opSqrt
	opPow
	opLarger  // max(x, y)
	opBelow   // 1 where x < y, else 0
	opAtLeast // 1 where x ≥ y, else 0
	opUnary   // unaryFunctions[name](x)

	opSoftplus
	opSigmoid
	opTanh
	opReLU       // with leak a
	opLogSoftmax // of each group of n columns
	opSlope      // second result of x: an activation's derivative, the softmax, or a pooling's winners

	opExpand    // x, broadcast to this value's extent
	opRepeat    // n copies of each group of k columns
	opTake      // the columns of x that runs names
	opScatter   // the adjoint of opTake
	opConcat    // the columns of every operand
	opTranspose // x with its axes reordered

	opSum       // of each n groups of k columns of x, or of x·y
	opDeviation // Σ (x − y)² over each n groups of k columns, whose mean is y
	opMax       // of each group of n columns
	opProduct   // each group of k columns of x, times the k×n matrix y, plus any third operand
	opBatched   // each m×k matrix of x, times its own k×n matrix of y
	opMulOuter  // x times the outer product of y and a row-free third operand
	opSumRows   // Σ x over the rows and over groups of this value's width
	opOuter     // Σ xᵀy over the rows, for groups of k columns of x and n of y

	opLookup        // the entries that y names, in each table of k entries of n numbers in x
	opLookupAdjoint // zeros, plus x at the entries that y names; more such pairs may follow

	opSparseRows    // the sparse rows of input number id, which only lowering sees
	opSparseProduct // those rows, times the k×n matrix x
	opSparseOuter   // Σ rowᵀx over those rows

	opConvolve       // the patches of the images x, times the k×n matrix y, plus any third operand
	opFilterGradient // Σ patchᵀy over the patches of the images x and over the rows
	opMaxPool
	opSumPool
	opImageGradient // the adjoint of opConvolve in its images, with y stored as n×k
	opUnpool        // the adjoint of opMaxPool, whose winners are y
	opSpread        // the adjoint of opSumPool

	// These two stand for an opUnpool of x and y followed by a gradient of an opConvolve.
	opPooledFilterGradient // with the images as a third operand, and the result stored as n×k
	opPooledImageGradient  // with the filters as a third operand, stored as n×k
)

// stage says when a value is computed.
type stage uint8

const (
	atRefresh  stage = iota // it depends on constants alone
	beforeRows              // once per evaluation
	perTile
	afterRows // it depends on a sum over the rows
)

// extent is the size of a value: width numbers, for each row or just once.
type extent struct {
	width  int
	perRow bool
}

var scalar = extent{width: 1}

// join returns the extent that both e and other broadcast to.
func (e extent) join(other extent) extent {
	return extent{max(e.width, other.width), e.perRow || other.perRow}
}

// attributes are the fixed arguments of an opcode.
type attributes struct {
	a, b        float64
	id, m, k, n int
	name        ops.Kind
	transposed  bool // y of an opProduct is stored as n×k, or x of an opBatched as k×m
	axes        permutation
	window      window
	pooling     window // that follows the window of a convolution
}

// value is one step of the computation, stated for a single row of data.
type value struct {
	op   opcode
	args []*value
	runs []run
	extent
	attributes

	serial  int // operands have lower serials than their users
	stage   stage
	trained bool // it depends on a parameter
}

// accumulates reports whether v adds up the tiles of an evaluation.
func (v *value) accumulates() bool {
	switch v.op {
	case opSumRows, opOuter, opFilterGradient, opPooledFilterGradient, opLookupAdjoint, opSparseOuter:
		return v.args[0].perRow && !v.perRow
	}
	return false
}

// is reports whether v is the literal number a.
func (v *value) is(a float64) bool { return v.op == opLiteral && v.a == a }

// builder makes values. Its methods simplify what they are asked for, and never
// make the same value twice.
type builder struct {
	values []*value
	known  map[string]*value
}

// intern returns the value that equals v, adding it if it is new.
func (b *builder) intern(v value) *value {
	key := fmt.Append(nil, v.op, v.extent, v.attributes, v.runs)
	for _, arg := range v.args {
		key = binary.AppendUvarint(key, uint64(arg.serial))
		v.stage = max(v.stage, arg.stage)
		v.trained = v.trained || arg.trained
	}
	if known, ok := b.known[string(key)]; ok {
		return known
	}
	switch {
	case v.perRow:
		v.stage = perTile
	case v.accumulates():
		v.stage = afterRows
	case v.op == opParam || v.op == opShare || v.op == opMask || v.op == opNoise:
		v.stage, v.trained = beforeRows, v.op == opParam
	}
	v.serial = len(b.values)
	b.values = append(b.values, &v)
	b.known[string(key)] = &v
	return &v
}

// apply returns the value op(args...) of extent e.
func (b *builder) apply(op opcode, e extent, attr attributes, args ...*value) *value {
	return b.intern(value{op: op, extent: e, attributes: attr, args: args})
}

func (b *builder) literal(a float64) *value { return b.apply(opLiteral, scalar, attributes{a: a}) }

func (b *builder) share() *value { return b.apply(opShare, scalar, attributes{}) }

// needed returns roots and all that they are computed from, operands first.
func (b *builder) needed(roots ...*value) []*value { return b.neededBeyond(nil, roots...) }

// neededBeyond is needed for when one value is given. It leaves that one out.
func (b *builder) neededBeyond(given *value, roots ...*value) []*value {
	var order []*value
	seen := map[*value]bool{given: true}
	for open := slices.Clone(roots); len(open) > 0; open = open[1:] {
		if v := open[0]; !seen[v] {
			seen[v], order, open = true, append(order, v), append(open, v.args...)
		}
	}
	slices.SortFunc(order, func(x, y *value) int { return x.serial - y.serial })
	return order
}
