package avx

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/x86"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

var (
	opcodes = map[isa.Op]opcode{
		isa.Add:        opAdd,
		isa.Sub:        {x86.VSUBPS, x86.VSUBPD},
		isa.Mul:        opMul,
		isa.Div:        {x86.VDIVPS, x86.VDIVPD},
		isa.Max:        {x86.VMAXPS, x86.VMAXPD},
		isa.ClampBelow: {x86.VMAXPS, x86.VMAXPD},
		isa.ClampAbove: {x86.VMINPS, x86.VMINPD},
		isa.And:        {x86.VANDPS, x86.VANDPD},
		isa.Or:         {x86.VORPS, x86.VORPD},
		isa.AddBits:    {x86.VPADDD, x86.VPADDQ},
		isa.AddProduct: opMulAdd231,
		isa.SubProduct: {x86.VFNMADD231PS, x86.VFNMADD231PD},
	}
	predicates = map[isa.Predicate]operand.U8{isa.Equal: 0x00, isa.Below: 0x11, isa.NotBelow: 0x15, isa.AtLeast: 0x1d}
)

func (m machine) NewVector() isa.Operand { return m.e.vector() }

// Constant is one element for AVX-512, which broadcasts it as it reads. AVX2
// needs a whole vector in memory.
func (m machine) Constant(bits uint64) isa.Operand {
	e := m.e
	name := fmt.Sprintf("c%0*x", 2*e.Size, bits)
	if e.Set == AVX512 {
		return e.words(name, e.Size, bits)
	}
	return e.words(name, e.Size, slices.Repeat([]uint64{bits}, e.Lanes())...)
}

func (m machine) IsConstant(a isa.Operand) bool { return isConstant(a) }

func (m machine) Scalar(param string) isa.Operand { return m.broadcast(address(m.e.Param(param))) }

func (m machine) Broadcast(pointer isa.Operand) isa.Operand {
	return m.broadcast(at(asRegister(pointer)))
}

func (m machine) broadcast(src operand.Mem) isa.Operand {
	dst := m.e.vector()
	m.e.emit(opBroadcast, src, dst)
	return dst
}

func (m machine) Copy(dst, src isa.Operand) {
	if e := m.e; isConstant(src) {
		isa.Pick(e.Precision, e.VBROADCASTSS, e.VBROADCASTSD)(src, dst)
	} else {
		e.emit(opMove, src, dst)
	}
}

func (m machine) Apply(op isa.Op, dst, a, b isa.Operand) { m.e.emit(opcodes[op], b, a, dst) }

func (m machine) ApplyUnary(op isa.UnaryOp, dst, a isa.Operand) {
	switch mantissa := operand.U8(m.e.Mantissa); op {
	case isa.Sqrt:
		m.e.emit(opcode{x86.VSQRTPS, x86.VSQRTPD}, a, dst)
	case isa.ShiftLeft:
		m.e.emit(opcode{x86.VPSLLD, x86.VPSLLQ}, mantissa, a, dst)
	case isa.ShiftRight:
		m.e.emit(opcode{x86.VPSRLD, x86.VPSRLQ}, mantissa, a, dst)
	}
}

func (m machine) TimesPlus(x, a, b isa.Operand) isa.Operand {
	m.e.emit(opcode{x86.VFMADD213PS, x86.VFMADD213PD}, b, a, x)
	return x
}

func (m machine) Compare(p isa.Predicate, a, b isa.Operand) isa.Operand {
	mask := m.e.newMask()
	m.e.emit(opcode{x86.VCMPPS, x86.VCMPPD}, predicates[p], b, a, mask)
	return mask
}

func (m machine) FirstLanes(n isa.Operand) isa.Operand { return m.e.firstLanes(asRegister(n)) }

func (m machine) Blend(dst, mask, yes, no isa.Operand) { m.e.blend(asRegister(mask), yes, no, dst) }

func (m machine) ReturnFolded(op isa.Op, v isa.Operand) {
	e := m.e
	result := e.foldLanes(opcodes[op], v.(vector))
	isa.Pick(e.Precision, e.VMOVSS, e.VMOVSD)(result, address(e.ReturnIndex(0)))
}

func (m machine) ReturnFirst(param string, search func(try func(mask, index isa.Operand, offset int))) {
	e := m.e
	done, result := e.newLabel("done"), e.GP64()
	search(func(mask, index isa.Operand, offset int) {
		hits := e.maskBits(asRegister(mask))
		e.BSFQ(hits, hits)
		e.LEAQ(at(asRegister(index)).Idx(hits, 1).Offset(offset), result)
		e.JNZ(done)
	})
	e.MOVQ(m.Len(param), result)
	e.place(done)
	e.Store(result, e.ReturnIndex(0))
}
