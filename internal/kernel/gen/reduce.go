package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// reduce writes a loop in which step updates partial results that begin at
// start. The function returns their combination by op.
func (e *emitter) reduce(names []string, op opcode, start float64, step func(c cursor, partial bundle)) {
	e.count = e.set.bundle
	partial := e.clone(e.constant(start))
	e.sweep(names, func(c cursor) { step(c, partial) })
	for n := len(partial) / 2; n > 0; n /= 2 {
		for i := range n {
			e.emit(op, partial[i+n], partial[i], partial[i])
		}
	}
	result := e.foldLanes(op, partial[0].(vector))
	pick(e, e.VMOVSS, e.VMOVSD)(result, address(e.ReturnIndex(0)))
}

// foldLanes combines the lanes of v by op, into the first lane of the result.
// It overwrites v.
func (e *emitter) foldLanes(op opcode, v vector) reg.Register {
	other := e.vector()
	if e.set == avx512 {
		e.VEXTRACTF64X4(operand.U8(1), v, other.AsY())
		e.emit(op, other.AsY(), v.AsY(), v.AsY())
		e.VEXTRACTF32X4(operand.U8(1), v.AsY(), other.AsX())
	} else {
		e.VEXTRACTF128(operand.U8(1), v.AsY(), other.AsX())
	}
	e.emit(op, other.AsX(), v.AsX(), v.AsX())
	e.VUNPCKHPD(v.AsX(), v.AsX(), other.AsX())
	e.emit(op, other.AsX(), v.AsX(), v.AsX())
	if e.precision == single {
		e.VMOVSHDUP(v.AsX(), other.AsX())
		e.emit(op, other.AsX(), v.AsX(), v.AsX())
	}
	return v.AsX()
}

func (e *emitter) reductions() {
	p, one, two := e.precision, []string{"x"}, []string{"x", "y"}
	e.entry("sum", "(x []T) float64", func() {
		e.precision = double
		e.reduce(one, opAdd, 0, func(c cursor, sum bundle) { e.update(opAdd, sum, sum, c.readFrom("x", p)) })
	})
	e.entry("dot", "(x, y []T) float64", func() {
		e.precision = double
		e.reduce(two, opAdd, 0, func(c cursor, sum bundle) {
			e.update(opMulAdd231, sum, c.readFrom("x", p), c.readFrom("y", p))
		})
	})
	e.entry("squaredDistance", "(x, y []T) float64", func() {
		e.precision = double
		e.reduce(two, opAdd, 0, func(c cursor, sum bundle) {
			d := e.sub(c.readFrom("x", p), c.readFrom("y", p))
			e.update(opMulAdd231, sum, d, d)
		})
	})
	e.entry("sumZeroed", "(x []T) T", func() {
		e.reduce(one, opAdd, 0, func(c cursor, sum bundle) { e.update(opMulAdd231, sum, c.read("x"), e.constant(0)) })
	})
	e.entry("max", "(x []T) T", func() {
		e.reduce(one, opMax, math.Inf(-1), func(c cursor, largest bundle) {
			x := c.read("x")
			if c.mask != nil {
				e.blend(c.mask, x[0], largest[0], x[0])
			}
			e.update(opMax, largest, x, largest)
		})
	})
}
