package avx

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// A mask selects lanes. It is an opmask register in AVX-512 and a vector in AVX2.

func (e *emitter) newMask() reg.Register {
	if e.Set == AVX512 {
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
	if e.Set == AVX512 {
		e.MOVQ(imm(-1), scratch)
		e.BZHIQ(n, scratch, scratch)
		e.KMOVW(scratch.As32(), mask)
		return
	}
	const ones = math.MaxUint64
	e.LEAQ(e.words("ramp", 8, ones, ones, ones, ones, 0, 0, 0, 0).Offset(AVX2.Bytes), scratch)
	back := e.copyOf(n)
	e.NEGQ(back)
	e.VMOVUPS(at(scratch).Idx(back, uint8(e.Size)), mask)
}

// load reads a vector. Unless mask is nil, the lanes outside it are not read
// and become zero.
func (e *emitter) load(src operand.Mem, mask reg.Register, dst operand.Op) {
	switch {
	case mask == nil:
		e.emit(opMove, src, dst)
	case e.Set == AVX512:
		isa.Pick(e.Precision, e.VMOVUPS_Z, e.VMOVUPD_Z)(src, mask, dst)
	default:
		isa.Pick(e.Precision, e.VMASKMOVPS, e.VMASKMOVPD)(src, mask, dst)
	}
}

// store writes a vector, or the lanes in mask unless that is nil.
func (e *emitter) store(src operand.Op, mask reg.Register, dst operand.Mem) {
	switch {
	case mask == nil:
		e.emit(opMove, src, dst)
	case e.Set == AVX512:
		e.emit(opMove, src, mask, dst)
	default:
		isa.Pick(e.Precision, e.VMASKMOVPS, e.VMASKMOVPD)(src, mask, dst)
	}
}

func (e *emitter) blend(mask reg.Register, yes, no, dst operand.Op) {
	if e.Set == AVX2 {
		isa.Pick(e.Precision, e.VBLENDVPS, e.VBLENDVPD)(mask, yes, no, dst)
		return
	}
	instruction := e.instruction(opBlend, yes, no, mask, dst)
	instruction.Inputs = []operand.Op{yes, no, mask} // avo takes dst for an input too
	e.Instruction(instruction)
}

// maskBits returns a mask with one bit for each lane.
func (e *emitter) maskBits(mask reg.Register) reg.Register {
	bits := e.GP64()
	if e.Set == AVX512 {
		e.KMOVW(mask, bits.As32())
	} else {
		isa.Pick(e.Precision, e.VMOVMSKPS, e.VMOVMSKPD)(mask, bits.As32())
	}
	return bits
}
