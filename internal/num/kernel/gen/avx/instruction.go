package avx

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"github.com/mmcloughlin/avo/x86"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// opcode is an instruction's single- and double-precision forms.
type opcode [2]func(...operand.Op) (*ir.Instruction, error)

var (
	opAdd       = opcode{x86.VADDPS, x86.VADDPD}
	opMul       = opcode{x86.VMULPS, x86.VMULPD}
	opMove      = opcode{x86.VMOVUPS, x86.VMOVUPD}
	opBroadcast = opcode{x86.VBROADCASTSS, x86.VBROADCASTSD}
	opBlend     = opcode{x86.VBLENDMPS, x86.VBLENDMPD}
	opMulAdd231 = opcode{x86.VFMADD231PS, x86.VFMADD231PD}
)

// emit writes one instruction, with operands in the order of Go's assembler.
func (e *emitter) emit(op opcode, operands ...operand.Op) {
	e.Instruction(e.instruction(op, operands...))
}

func (e *emitter) instruction(op opcode, operands ...operand.Op) *ir.Instruction {
	instruction, err := isa.Pick(e.Precision, op[0], op[1])(operands...)
	if err != nil {
		panic(fmt.Sprint(err, operands))
	}
	if e.Set == AVX512 && slices.ContainsFunc(operands, isConstant) {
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
	if e.Set == AVX512 {
		return e.ZMM()
	}
	return e.YMM()
}

// foldLanes combines the lanes of v by op, into the first lane of the result.
// It overwrites v.
func (e *emitter) foldLanes(op opcode, v vector) reg.Register {
	other := e.vector()
	if e.Set == AVX512 {
		e.VEXTRACTF64X4(operand.U8(1), v, other.AsY())
		e.emit(op, other.AsY(), v.AsY(), v.AsY())
		e.VEXTRACTF32X4(operand.U8(1), v.AsY(), other.AsX())
	} else {
		e.VEXTRACTF128(operand.U8(1), v.AsY(), other.AsX())
	}
	e.emit(op, other.AsX(), v.AsX(), v.AsX())
	e.VUNPCKHPD(v.AsX(), v.AsX(), other.AsX())
	e.emit(op, other.AsX(), v.AsX(), v.AsX())
	if e.Precision == isa.Single {
		e.VMOVSHDUP(v.AsX(), other.AsX())
		e.emit(op, other.AsX(), v.AsX(), v.AsX())
	}
	return v.AsX()
}
