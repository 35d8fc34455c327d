package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const cacheLine = 64

// transpose writes a function that turns a strip of src, one vector's worth of
// rows by cols columns, into dst. It moves half a vector's worth of columns at
// a time, and leaves any that remain.
func (e *emitter) transpose() {
	e.function("transposeStrip", "(dst, src *T, dstRow, srcRow, cols int)", func() {
		dst, dstRow := e.integer(e.Param("dst")), e.inBytes(e.Param("dstRow"))
		src := e.rowPointers(e.integer(e.Param("src")), e.inBytes(e.Param("srcRow")), e.lanes())
		half := e.lanes() / 2
		e.countDown(e.integer(e.Param("cols")), half, func() {
			e.count = half
			rows := e.each(func(i int, v reg.VecVirtual) {
				e.VMOVUPS(src.row(i), v.AsX())
				e.VINSERTF128(operand.U8(1), src.row(i+half), v, v)
			})
			for _, column := range e.transposeHalves(rows) {
				e.VMOVUPS(column, at(dst))
				e.ADDQ(dstRow, dst)
			}
			e.advance(src, imm(e.set.bytes/2))
		})
	})
}

// transposeHalves transposes the square that lies in each half of the vectors.
// Every round interleaves the first rows with the last.
func (e *emitter) transposeHalves(rows bundle) bundle {
	for range pick(e, 2, 1) {
		previous := rows
		rows = e.each(func(i int, dst reg.VecVirtual) {
			interleave := pick(e, e.VUNPCKLPS, e.VUNPCKLPD)
			if i%2 == 1 {
				interleave = pick(e, e.VUNPCKHPS, e.VUNPCKHPD)
			}
			interleave(previous[i/2+len(previous)/2], previous[i/2], dst)
		})
	}
	return rows
}

// prefetch writes a function that asks for the first cols elements of each of
// the listed rows. A prefetch of a wrong address does no harm.
func (e *emitter) prefetch() {
	e.function("prefetch", "(src *T, stride, cols int, rows []int)", func() {
		src, stride, bytes := e.integer(e.Param("src")), e.inBytes(e.Param("stride")), e.inBytes(e.Param("cols"))
		rows := e.integer(e.Param("rows").Base())
		e.countDown(e.integer(e.Param("rows").Len()), 1, func() {
			line, left := e.copyOf(at(rows)), e.copyOf(bytes)
			e.IMULQ(stride, line)
			e.ADDQ(src, line)
			e.PREFETCHT0(at(line).Idx(bytes, 1).Offset(-1))
			e.ADDQ(imm(cacheLine-1), left)
			e.countDown(left, cacheLine, func() {
				e.PREFETCHT0(at(line))
				e.ADDQ(imm(cacheLine), line)
			})
			e.ADDQ(imm(8), rows)
		})
	})
}
