package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A mask selects lanes. It is an opmask register in AVX-512 and a vector in AVX2.

func (e *emitter) newMask() reg.Register {
	if e.set == avx512 {
		return e.K()
	}
	return e.YMM()
}

// firstLanes returns the mask of the first n lanes, for n up to a whole vector.
func (e *emitter) firstLanes(n reg.Register) reg.Register {
	mask := e.newMask()
	e.setFirstLanes(n, mask)
	return mask
}

func (e *emitter) setFirstLanes(n, mask reg.Register) {
	scratch := e.GP64()
	if e.set == avx512 {
		e.MOVQ(imm(-1), scratch)
		e.BZHIQ(n, scratch, scratch)
		e.KMOVW(scratch.As32(), mask)
		return
	}
	const ones = math.MaxUint64
	e.LEAQ(e.words("ramp", 8, ones, ones, ones, ones, 0, 0, 0, 0).Offset(avx2.bytes), scratch)
	back := e.copyOf(n)
	e.NEGQ(back)
	e.VMOVUPS(at(scratch).Idx(back, uint8(e.size)), mask)
}

// load reads a vector. Unless mask is nil, the lanes outside it are not read
// and become zero.
func (e *emitter) load(src operand.Mem, mask reg.Register, dst operand.Op) {
	switch {
	case mask == nil:
		e.emit(opMove, src, dst)
	case e.set == avx512:
		pick(e, e.VMOVUPS_Z, e.VMOVUPD_Z)(src, mask, dst)
	default:
		pick(e, e.VMASKMOVPS, e.VMASKMOVPD)(src, mask, dst)
	}
}

// store writes a vector, or the lanes in mask unless that is nil.
func (e *emitter) store(src operand.Op, mask reg.Register, dst operand.Mem) {
	switch {
	case mask == nil:
		e.emit(opMove, src, dst)
	case e.set == avx512:
		e.emit(opMove, src, mask, dst)
	default:
		pick(e, e.VMASKMOVPS, e.VMASKMOVPD)(src, mask, dst)
	}
}

func (e *emitter) blend(mask reg.Register, yes, no, dst operand.Op) {
	if e.set == avx2 {
		pick(e, e.VBLENDVPS, e.VBLENDVPD)(mask, yes, no, dst)
		return
	}
	instruction := e.instruction(opBlend, yes, no, mask, dst)
	instruction.Inputs = []operand.Op{yes, no, mask} // avo takes dst for an input too
	e.Instruction(instruction)
}
