// Package neon writes kernels for arm64's Advanced SIMD, which avo lacks.
package neon

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

const vectorBytes = 16

// instruction is a line of assembly whose registers have no numbers yet.
type instruction struct {
	text          func() string
	registers     []*register
	label, target string // that it defines, or jumps to
	isCopy        bool   // of registers[0] to registers[1]
}

type machine struct {
	target isa.Target
	file   strings.Builder
	err    error

	// These belong to the function now being written.
	signature *gotypes.Signature
	code      []instruction
	labels    int
	pool      pool
}

// New returns the machine for one precision.
func New(p isa.Precision) isa.Machine {
	set := isa.Set{Name: "NEON", Arch: "arm64", Bytes: vectorBytes, Bundle: 4, LongBundle: 4}
	return &machine{target: isa.Target{Set: set, Precision: p}}
}

func (m *machine) Target() *isa.Target { return &m.target }

func (m *machine) lanes() int { return m.target.Lanes() }

// pick returns the choice for the current precision.
func pick[T any](m *machine, forSingle, forDouble T) T {
	return isa.Pick(m.target.Precision, forSingle, forDouble)
}

// shift is the logarithm of an element's size.
func (m *machine) shift() int { return pick(m, 2, 3) }

func (m *machine) Function(name string, signature *gotypes.Signature, body func()) {
	m.signature, m.code, m.labels, m.pool = signature, nil, 0, pool{symbol: name + "Constants<>", base: newInteger()}
	m.emit("MOVD $%s(SB), %s", m.pool.symbol, m.pool.base)
	body()
	m.emit("RET")
	if len(m.pool.words) == 0 {
		m.code = m.code[1:]
	}
	if err := allocate(m.code); err != nil {
		m.err = errors.Join(m.err, fmt.Errorf("%s: %w", name, err))
	}
	m.pool.print(&m.file)
	fmt.Fprintf(&m.file, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, signature, signature.Bytes())
	for _, at := range m.code {
		switch {
		case at.label != "":
			fmt.Fprintf(&m.file, "%s:\n", at.label)
		case !at.isCopy || at.registers[0].number != at.registers[1].number:
			fmt.Fprintf(&m.file, "\t%s\n", at.text())
		}
	}
}

func (m *machine) Assembly() ([]byte, error) {
	return []byte(isa.Header + "\n#include \"textflag.h\"\n" + m.file.String()), m.err
}

// emit writes an instruction that Go's assembler knows, in the manner of Printf.
func (m *machine) emit(format string, args ...any) {
	at := instruction{text: func() string {
		named := slices.Clone(args)
		for i, arg := range args {
			if op, ok := arg.(isa.Operand); ok {
				named[i] = op.Asm()
			}
		}
		return fmt.Sprintf(format, named...)
	}}
	for _, arg := range args {
		switch arg := arg.(type) {
		case *register:
			at.registers = append(at.registers, arg)
		case view:
			at.registers = append(at.registers, arg.register)
		case label:
			at.target = string(arg)
		}
	}
	m.code = append(m.code, at)
}

// address returns the place of a parameter, a result or a field.
func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func (m *machine) param(name string) gotypes.Component { return m.signature.Params().Lookup(name) }

func (m *machine) result() operand.Mem { return address(m.signature.Results().At(0)) }
