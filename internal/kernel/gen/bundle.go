package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"github.com/mmcloughlin/avo/x86"
)

// bundle is a value in each of the vectors that a loop works on at once. A
// bundle of one operand, such as a constant, is shared by them all.
type bundle []operand.Op

func (b bundle) at(i int) operand.Op { return b[i%len(b)] }

// opcode is an instruction's single- and double-precision forms.
type opcode [2]func(...operand.Op) (*ir.Instruction, error)

var (
	opAdd        = opcode{x86.VADDPS, x86.VADDPD}
	opSub        = opcode{x86.VSUBPS, x86.VSUBPD}
	opMul        = opcode{x86.VMULPS, x86.VMULPD}
	opDiv        = opcode{x86.VDIVPS, x86.VDIVPD}
	opMax        = opcode{x86.VMAXPS, x86.VMAXPD}
	opMin        = opcode{x86.VMINPS, x86.VMINPD}
	opSqrt       = opcode{x86.VSQRTPS, x86.VSQRTPD}
	opAnd        = opcode{x86.VANDPS, x86.VANDPD}
	opOr         = opcode{x86.VORPS, x86.VORPD}
	opMove       = opcode{x86.VMOVUPS, x86.VMOVUPD}
	opBroadcast  = opcode{x86.VBROADCASTSS, x86.VBROADCASTSD}
	opCompare    = opcode{x86.VCMPPS, x86.VCMPPD}
	opBlend      = opcode{x86.VBLENDMPS, x86.VBLENDMPD}
	opMulAdd213  = opcode{x86.VFMADD213PS, x86.VFMADD213PD}
	opMulAdd231  = opcode{x86.VFMADD231PS, x86.VFMADD231PD}
	opMulSub231  = opcode{x86.VFNMADD231PS, x86.VFNMADD231PD}
	opAddBits    = opcode{x86.VPADDD, x86.VPADDQ}
	opShiftLeft  = opcode{x86.VPSLLD, x86.VPSLLQ}
	opShiftRight = opcode{x86.VPSRLD, x86.VPSRLQ}
)

// Predicates of a comparison. Only notBelow holds for NaN.
const (
	equal    operand.U8 = 0x00
	below    operand.U8 = 0x11
	notBelow operand.U8 = 0x15
	atLeast  operand.U8 = 0x1d
)

// emit writes one instruction, with operands in the order of Go's assembler.
func (e *emitter) emit(op opcode, operands ...operand.Op) {
	e.Instruction(e.instruction(op, operands...))
}

func (e *emitter) instruction(op opcode, operands ...operand.Op) *ir.Instruction {
	instruction, err := pick(e, op[0], op[1])(operands...)
	if err != nil {
		panic(fmt.Sprint(err, operands))
	}
	if e.set == avx512 && slices.ContainsFunc(operands, isConstant) {
		instruction.Suffixes = []string{"BCST"}
	}
	return instruction
}

func isConstant(op operand.Op) bool {
	m, ok := op.(operand.Mem)
	return ok && m.Symbol.Static
}

// vector is a vector register, virtual or physical.
type vector interface {
	reg.Register
	reg.Vec
}

func (e *emitter) vector() reg.VecVirtual {
	if e.set == avx512 {
		return e.ZMM()
	}
	return e.YMM()
}

// each returns a new bundle whose registers are set by fill.
func (e *emitter) each(fill func(i int, dst reg.VecVirtual)) bundle {
	out := make(bundle, e.count)
	for i := range out {
		dst := e.vector()
		fill(i, dst)
		out[i] = dst
	}
	return out
}

func (e *emitter) constant(x float64) bundle { return e.pattern(e.bits(x)) }

// pattern returns a constant given by its bits. AVX-512 broadcasts it as it
// reads; AVX2 needs a whole vector in memory.
func (e *emitter) pattern(bits uint64) bundle {
	name := fmt.Sprintf("c%0*x", 2*e.size, bits)
	if e.set == avx512 {
		return bundle{e.words(name, e.size, bits)}
	}
	return bundle{e.words(name, e.size, slices.Repeat([]uint64{bits}, e.lanes())...)}
}

func (e *emitter) move(src, dst operand.Op) {
	if isConstant(src) {
		pick(e, e.VBROADCASTSS, e.VBROADCASTSD)(src, dst)
	} else {
		e.emit(opMove, src, dst)
	}
}

// clone returns a copy of a that may be overwritten.
func (e *emitter) clone(a bundle) bundle {
	return e.each(func(i int, dst reg.VecVirtual) { e.move(a.at(i), dst) })
}

// inRegisters loads a if it is a constant.
func (e *emitter) inRegisters(a bundle) bundle {
	if !isConstant(a[0]) {
		return a
	}
	dst := e.vector()
	e.move(a[0], dst)
	return bundle{dst}
}

// scalar returns a parameter of the function, in every lane.
func (e *emitter) scalar(name string) bundle {
	dst := e.vector()
	e.emit(opBroadcast, address(e.Param(name)), dst)
	return bundle{dst}
}

// apply returns a op b. Where either is NaN, opMax and opMin return b.
func (e *emitter) apply(op opcode, a, b bundle) bundle {
	a = e.inRegisters(a)
	return e.each(func(i int, dst reg.VecVirtual) { e.emit(op, b.at(i), a.at(i), dst) })
}

func (e *emitter) add(a, b bundle) bundle { return e.apply(opAdd, a, b) }
func (e *emitter) sub(a, b bundle) bundle { return e.apply(opSub, a, b) }
func (e *emitter) mul(a, b bundle) bundle { return e.apply(opMul, a, b) }
func (e *emitter) div(a, b bundle) bundle { return e.apply(opDiv, a, b) }

func (e *emitter) sqrt(a bundle) bundle {
	return e.each(func(i int, dst reg.VecVirtual) { e.emit(opSqrt, a.at(i), dst) })
}

// shift moves the bits of a by the width of the mantissa.
func (e *emitter) shift(op opcode, a bundle) bundle {
	return e.apply(op, a, bundle{operand.U8(e.mantissa)})
}

// update overwrites dst by the instruction op b, a, dst, and returns it.
func (e *emitter) update(op opcode, dst, a, b bundle) bundle {
	for i := range e.count {
		e.emit(op, b.at(i), a.at(i), dst[i])
	}
	return dst
}

// mulAdd returns a*b + c, rounded once.
func (e *emitter) mulAdd(a, b, c bundle) bundle { return e.update(opMulAdd231, e.clone(c), a, b) }

// polynomial returns Σ coefficients[j]·xʲ.
func (e *emitter) polynomial(x bundle, coefficients []float64) bundle {
	last := len(coefficients) - 1
	sum := e.clone(e.constant(coefficients[last]))
	for _, c := range slices.Backward(coefficients[:last]) {
		e.update(opMulAdd213, sum, x, e.constant(c))
	}
	return sum
}

// where returns yes in the lanes where the predicate holds of a and b, and no
// in the others.
func (e *emitter) where(a bundle, predicate operand.U8, b, yes, no bundle) bundle {
	yes, no = e.inRegisters(yes), e.inRegisters(no)
	return e.each(func(i int, dst reg.VecVirtual) {
		mask := e.newMask()
		e.emit(opCompare, predicate, b.at(i), a.at(i), mask)
		e.blend(mask, yes.at(i), no.at(i), dst)
	})
}
