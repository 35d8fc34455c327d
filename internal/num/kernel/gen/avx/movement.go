package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

const cacheLine = 64

// transposeStrip turns a strip of src, one vector's worth of
// rows by cols columns, into dst. It moves half a vector's worth of columns at
// a time, and leaves any that remain.
func (e *emitter) transposeStrip() {
	dst, dstRow := e.integer(e.Param("dst")), e.inBytes(e.Param("dstRow"))
	src := e.rowPointers(e.integer(e.Param("src")), e.inBytes(e.Param("srcRow")), e.Lanes())
	half := e.Lanes() / 2
	e.countDown(e.integer(e.Param("cols")), half, func() {
		rows := make([]reg.Register, half)
		for i := range rows {
			v := e.vector()
			e.VMOVUPS(src.row(i), v.AsX())
			e.VINSERTF128(operand.U8(1), src.row(i+half), v, v)
			rows[i] = v
		}
		for _, column := range e.transposeHalves(rows) {
			e.VMOVUPS(column, at(dst))
			e.ADDQ(dstRow, dst)
		}
		e.advance(src, imm(e.Set.Bytes/2))
	})
}

// transposeHalves transposes the square that lies in each half of the vectors.
// Every round interleaves the first rows with the last.
func (e *emitter) transposeHalves(rows []reg.Register) []reg.Register {
	for range isa.Pick(e.Precision, 2, 1) {
		previous := rows
		rows = make([]reg.Register, len(previous))
		for i := range rows {
			rows[i] = e.vector()
			interleave := isa.Pick(e.Precision, e.VUNPCKLPS, e.VUNPCKLPD)
			if i%2 == 1 {
				interleave = isa.Pick(e.Precision, e.VUNPCKHPS, e.VUNPCKHPD)
			}
			interleave(previous[i/2+len(previous)/2], previous[i/2], rows[i])
		}
	}
	return rows
}

// prefetch asks for the first cols elements of each of
// the listed rows. A prefetch of a wrong address does no harm.
func (e *emitter) prefetch() {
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
}
