package neon

import (
	"fmt"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

type label string

func (m *machine) newLabel(name string) label {
	m.labels++
	return label(fmt.Sprint(name, m.labels))
}

func (m *machine) place(l label) { m.code = append(m.code, instruction{label: string(l)}) }

// unless writes body so that a conditional jump skips it. The jump is as for
// emit, but for its target.
func (m *machine) unless(body func(), jump string, args ...any) {
	skip := m.newLabel("skip")
	m.emit(jump+" %s", append(args, skip)...)
	body()
	m.place(skip)
}

func (m *machine) UnlessZero(r isa.Operand, body func()) { m.unless(body, "CBZ %s,", r) }

// CountDown keeps left one step short, so that the subtraction is also the test.
func (m *machine) CountDown(left isa.Operand, step int, body func()) {
	m.emit("SUBS $%d, %s", step, left)
	m.unless(func() {
		loop := m.newLabel("loop")
		m.place(loop)
		body()
		m.emit("SUBS $%d, %s", step, left)
		m.emit("BGE %s", loop)
	}, "BLT")
	m.Increase(left, step)
}

// compute writes an instruction whose last operand is a new integer register.
func (m *machine) compute(format string, args ...any) *register {
	dst := newInteger()
	m.emit(format+", %s", append(args, dst)...)
	return dst
}

func (m *machine) integer(c gotypes.Component) *register { return m.compute("MOVD %s", address(c)) }

func (m *machine) copyOf(r *register) *register { return m.compute("MOVD %s", r) }

func (m *machine) inBytes(r *register) *register { return m.compute("LSL $%d, %s", m.shift(), r) }

func (m *machine) NewInteger() isa.Operand         { return newInteger() }
func (m *machine) Base(param string) isa.Operand   { return m.integer(m.param(param).Base()) }
func (m *machine) Len(param string) isa.Operand    { return m.integer(m.param(param).Len()) }
func (m *machine) Spill(r isa.Operand) isa.Operand { return r }
func (m *machine) Clear(r isa.Operand)             { m.emit("MOVD ZR, %s", r) }
func (m *machine) Increase(r isa.Operand, by int)  { m.emit("ADD $%d, %s", by, r) }
func (m *machine) Advance(r, by isa.Operand)       { m.emit("ADD %s, %s", by, r) }
func (m *machine) ToBytes(r isa.Operand)           { m.emit("LSL $%d, %s", m.shift(), r) }

func (m *machine) LoadInteger(pointer isa.Operand) isa.Operand {
	return m.compute("MOVD (%s)", pointer)
}

func (m *machine) ToAddress(index, base isa.Operand) {
	m.emit("ADD %s<<%d, %s, %s", index, m.shift(), base, index)
}
