package main

import (
	"fmt"
	"go/types"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// instructionSet describes a family of processors.
type instructionSet struct {
	name       string
	bytes      int // in a vector
	bundle     int // vectors that a loop works on at once, to hide latency
	longBundle int // the same for the long chains of an activation
}

var (
	avx512 = instructionSet{"AVX512", 64, 4, 6}
	avx2   = instructionSet{"AVX2", 32, 2, 2}
)

// precision describes a floating-point format.
type precision struct {
	goType               string
	size, mantissa, bias int
}

var (
	single = precision{"float32", 4, 23, 127}
	double = precision{"float64", 8, 52, 1023}
)

// bits returns the encoding of x.
func (p precision) bits(x float64) uint64 {
	if p == single {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// emitter writes the kernels of one instruction set for one precision.
type emitter struct {
	*build.Context
	precision // of the arithmetic now being written

	pkg     *types.Package
	set     instructionSet
	suffix  string   // of every function's name
	entries []string // the functions that go in the table
	data    map[string]operand.Mem
	labels  int
	count   int // vectors in each bundle now being written
}

func newEmitter(pkg *types.Package, set instructionSet, p precision) *emitter {
	e := &emitter{
		Context: build.NewContext(), precision: p, pkg: pkg, set: set,
		suffix: fmt.Sprintf("%sF%d", set.name, 8*p.size), data: map[string]operand.Mem{},
	}
	e.ConstraintExpr("!purego")
	return e
}

// pick returns the choice for the current precision.
func pick[T any](e *emitter, forSingle, forDouble T) T {
	if e.precision == single {
		return forSingle
	}
	return forDouble
}

func (e *emitter) lanes() int { return e.set.bytes / e.size }

// function writes a function. In its signature, T stands for the precision.
func (e *emitter) function(name, signature string, body func()) {
	parsed, err := gotypes.ParseSignatureInPackage(e.pkg, "func"+strings.ReplaceAll(signature, "T", e.goType))
	if err != nil {
		panic(err)
	}
	e.Function(name + e.suffix)
	e.Attributes(attr.NOSPLIT)
	e.Pragma("noescape")
	e.Signature(parsed)
	e.labels, e.count = 0, 1
	outer := e.precision
	body()
	e.precision = outer
	e.VZEROUPPER()
	e.RET()
}

// entry writes a function and lists it in the table under the same name.
func (e *emitter) entry(name, signature string, body func()) {
	e.entries = append(e.entries, name)
	e.function(name, signature, body)
}

func (e *emitter) newLabel(name string) operand.LabelRef {
	e.labels++
	return operand.LabelRef(fmt.Sprint(name, e.labels))
}

func (e *emitter) place(label operand.LabelRef) { e.Label(string(label)) }

// unless writes body so that the conditional jump skips it.
func (e *emitter) unless(jump func(operand.Op), body func()) {
	skip := e.newLabel("skip")
	jump(skip)
	body()
	e.place(skip)
}

// countDown writes: for ; left >= step; left -= step { body() }.
func (e *emitter) countDown(left reg.Register, step int, body func()) {
	e.CMPQ(left, imm(step))
	e.unless(e.JL, func() {
		loop := e.newLabel("loop")
		e.place(loop)
		body()
		e.SUBQ(imm(step), left)
		e.CMPQ(left, imm(step))
		e.JGE(loop)
	})
}

// integer loads an integer or a pointer.
func (e *emitter) integer(c gotypes.Component) reg.Register { return e.Load(c, e.GP64()) }

func (e *emitter) copyOf(src operand.Op) reg.GPVirtual {
	dst := e.GP64()
	e.MOVQ(src, dst)
	return dst
}

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// words returns read-only data, which is written once for each name.
func (e *emitter) words(name string, size int, values ...uint64) operand.Mem {
	if _, ok := e.data[name]; !ok {
		e.data[name] = e.StaticGlobal(name)
		e.DataAttributes(attr.RODATA | attr.NOPTR)
		for _, v := range values {
			if size == 4 {
				e.AppendDatum(operand.U32(v))
			} else {
				e.AppendDatum(operand.U64(v))
			}
		}
	}
	return e.data[name]
}

func imm(n int) operand.Op { return operand.I32(n) }

func at(base reg.Register) operand.Mem { return operand.Mem{Base: base} }
