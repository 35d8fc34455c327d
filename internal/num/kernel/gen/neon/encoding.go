package neon

import (
	"fmt"
	"strings"
)

// opcode is an instruction that Go's assembler lacks. Its bits are those for
// single precision with every register zero, as in the Arm Architecture
// Reference Manual.
type opcode struct {
	mnemonic string
	bits     uint32
}

var (
	fadd  = opcode{"fadd", 0x4e20d400}
	faddp = opcode{"faddp", 0x6e20d400}
	fsub  = opcode{"fsub", 0x4ea0d400}
	fmul  = opcode{"fmul", 0x6e20dc00}
	fdiv  = opcode{"fdiv", 0x6e20fc00}
	fmax  = opcode{"fmax", 0x4e20f400}
	fmin  = opcode{"fmin", 0x4ea0f400}
	fcmeq = opcode{"fcmeq", 0x4e20e400}
	fcmge = opcode{"fcmge", 0x6e20e400}
	fcmgt = opcode{"fcmgt", 0x6ea0e400}
	fsqrt = opcode{"fsqrt", 0x6ea1f800}

	fmlaByElement = opcode{"fmla", 0x4f801000}
	fmulByElement = opcode{"fmul", 0x4f809000}
)

// word writes op with its first register, and up to two more, in the usual fields.
// Beside it goes the instruction in Arm's syntax, with the registers' numbers put
// into operands. The tests compare that with what a disassembler makes of the word.
func (m *machine) word(op opcode, operands string, registers ...*register) {
	m.code = append(m.code, instruction{registers: registers, text: func() string {
		bits, numbers := op.bits, make([]any, len(registers))
		for i, r := range registers {
			bits |= uint32(r.number) << [...]int{0, 5, 16}[i]
			numbers[i] = r.number
		}
		return fmt.Sprintf("WORD $0x%08x // %s %s", bits, op.mnemonic, fmt.Sprintf(operands, numbers...))
	}})
}

// sized returns op in the current precision, and the syntax of a whole vector.
func (m *machine) sized(op opcode) (sized opcode, vector string) {
	op.bits |= pick[uint32](m, 0, 1<<22)
	return op, pick(m, "v%d.4s", "v%d.2d")
}

// lanewise writes an instruction on whole vectors.
func (m *machine) lanewise(op opcode, registers ...*register) {
	op, vector := m.sized(op)
	m.word(op, vector+strings.Repeat(", "+vector, len(registers)-1), registers...)
}

// byElement writes an instruction that takes one lane of b for every lane of a.
func (m *machine) byElement(op opcode, dst, a, b *register, lane int) {
	op, vector := m.sized(op)
	place := uint32(lane * m.target.Size / 4) // in units of 32 bits
	op.bits |= (place>>1)<<11 | (place&1)<<21
	m.word(op, fmt.Sprintf("%s, %[1]s, v%%d.%s[%d]", vector, pick(m, "s", "d"), lane), dst, a, b)
}

// widen converts the lower (0) or upper (1) two float32 lanes of src.
func (m *machine) widen(src *register, half int) *register {
	dst := newVector()
	if half == 0 {
		m.word(opcode{"fcvtl", 0x0e617800}, "v%d.2d, v%d.2s", dst, src)
	} else {
		m.word(opcode{"fcvtl2", 0x4e617800}, "v%d.2d, v%d.4s", dst, src)
	}
	return dst
}

// narrow is the reverse of widen. Writing the upper half keeps the lower.
func (m *machine) narrow(dst, src *register, half int) {
	if half == 0 {
		m.word(opcode{"fcvtn", 0x0e616800}, "v%d.2s, v%d.2d", dst, src)
	} else {
		m.word(opcode{"fcvtn2", 0x4e616800}, "v%d.4s, v%d.2d", dst, src)
	}
}

// invert flips every bit.
func (m *machine) invert(v *register) { m.word(opcode{"mvn", 0x6e205800}, "v%d.16b, v%d.16b", v, v) }

// zero returns a new vector, cleared in the way that processors do for free.
func (m *machine) zero() *register {
	v := newVector()
	m.word(opcode{"movi", 0x6f00e400}, "v%d.2d, #0x0", v)
	return v
}

// moveAt moves the vector that lies offset bytes from pointer.
func (m *machine) moveAt(d direction, v, pointer, offset *register) {
	op := map[direction]opcode{load: {"ldr", 0x3ce06800}, store: {"str", 0x3ca06800}}[d]
	m.word(op, "q%d, [x%d,x%d]", v, pointer, offset)
}
