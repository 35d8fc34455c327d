package main

import "github.com/mmcloughlin/avo/reg"

func (e *emitter) searches() {
	e.entry("combine", "(dst, x []T, rows [][]T, weights []T) T", func() {
		e.reduce([]string{"dst", "x"}, opMax, 0, func(c cursor, largest bundle) {
			const sliceBytes = 24
			sum := c.read("x")
			row, weight := e.integer(e.Param("rows").Base()), e.integer(e.Param("weights").Base())
			e.countDown(e.integer(e.Param("rows").Len()), 1, func() {
				factor := e.vector()
				e.emit(opBroadcast, at(weight), factor)
				c.bases["row"] = e.copyOf(at(row))
				e.update(opMulAdd231, sum, bundle{factor}, c.read("row"))
				e.ADDQ(imm(sliceBytes), row)
				e.ADDQ(imm(e.size), weight)
			})
			c.write("dst", sum)
			e.update(opMax, largest, e.abs(sum), largest)
		})
	})
	e.entry("indexAbs", "(x []T, a T) int", func() {
		a, done, result := e.scalar("a"), e.newLabel("done"), e.GP64()
		e.sweep([]string{"x"}, func(c cursor) {
			for i, size := range e.abs(c.read("x")) {
				mask := e.newMask()
				e.emit(opCompare, equal, a[0], size, mask)
				hits := e.maskBits(mask)
				e.BSFQ(hits, hits)
				e.LEAQ(at(c.index).Idx(hits, 1).Offset(i*e.lanes()), result)
				e.JNZ(done)
			}
		})
		e.MOVQ(e.integer(e.Param("x").Len()), result)
		e.place(done)
		e.Store(result, e.ReturnIndex(0))
	})
}

// maskBits returns a mask with one bit for each lane.
func (e *emitter) maskBits(mask reg.Register) reg.Register {
	bits := e.GP64()
	if e.set == avx512 {
		e.KMOVW(mask, bits.As32())
	} else {
		pick(e, e.VMOVMSKPS, e.VMOVMSKPD)(mask, bits.As32())
	}
	return bits
}
