// Package avx writes kernels for AVX-512 and AVX2, with avo.
package avx

import (
	"fmt"
	"regexp"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// The sets that this package writes.
var (
	AVX512 = isa.Set{Name: "AVX512", Arch: "amd64", Bytes: 64, Bundle: 4, LongBundle: 6, MemoryOperands: true}
	AVX2   = isa.Set{Name: "AVX2", Arch: "amd64", Bytes: 32, Bundle: 2, LongBundle: 2, MemoryOperands: true}
)

// machine does not embed its emitter, since avo's methods have the same names.
type machine struct{ e *emitter }

// New returns the machine for one of this package's sets.
func New(set isa.Set, p isa.Precision) isa.Machine {
	e := &emitter{Context: build.NewContext(), Target: &isa.Target{Set: set, Precision: p}, data: map[string]operand.Mem{}}
	e.ConstraintExpr("!purego")
	return machine{e}
}

func (m machine) Target() *isa.Target { return m.e.Target }

func (m machine) Function(name string, signature *gotypes.Signature, body func()) {
	e := m.e
	e.Function(name)
	e.Attributes(attr.NOSPLIT)
	e.Signature(signature)
	e.labels = 0
	body()
	e.VZEROUPPER()
	e.RET()
}

// beyondAVX2 matches what avo's register allocator reaches for, silently, when
// sixteen registers are not enough.
var beyondAVX2 = regexp.MustCompile(`AVX512|\b[XY](1[6-9]|[23]\d)\b`)

func (m machine) Assembly() ([]byte, error) {
	file, err := m.e.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	assembly, err := printer.NewGoAsm(printer.Config{Name: "go generate"}).Print(file)
	if found := beyondAVX2.Find(assembly); m.e.Set == AVX2 && found != nil {
		return nil, fmt.Errorf("the code needs %s", found)
	}
	return assembly, err
}

func (m machine) Panel()          { m.e.panel() }
func (m machine) MatVec()         { m.e.matVec() }
func (m machine) IndexedPanel()   { m.e.indexedPanel() }
func (m machine) TransposeStrip() { m.e.transposeStrip() }
func (m machine) Prefetch()       { m.e.prefetch() }

// asRegister returns nil for nil, which stands for no mask.
func asRegister(op isa.Operand) reg.Register {
	if op == nil {
		return nil
	}
	return op.(reg.Register)
}

func (m machine) NewInteger() isa.Operand         { return m.e.GP64() }
func (m machine) Base(param string) isa.Operand   { return m.e.integer(m.e.Param(param).Base()) }
func (m machine) Len(param string) isa.Operand    { return m.e.integer(m.e.Param(param).Len()) }
func (m machine) Spill(r isa.Operand) isa.Operand { return m.e.spill(asRegister(r)) }
func (m machine) Clear(r isa.Operand)             { m.e.XORQ(r, r) }
func (m machine) Increase(r isa.Operand, by int)  { m.e.ADDQ(imm(by), r) }
func (m machine) Advance(r, by isa.Operand)       { m.e.ADDQ(by, r) }
func (m machine) ToBytes(r isa.Operand)           { m.e.toBytes(r) }

func (m machine) LoadInteger(pointer isa.Operand) isa.Operand {
	return m.e.copyOf(at(asRegister(pointer)))
}

func (m machine) ToAddress(index, base isa.Operand) {
	m.e.LEAQ(at(asRegister(base)).Idx(asRegister(index), uint8(m.e.Size)), index)
}

func (m machine) CountDown(left isa.Operand, step int, body func()) {
	m.e.countDown(asRegister(left), step, body)
}

func (m machine) UnlessZero(r isa.Operand, body func()) {
	m.e.TESTQ(r, r)
	m.e.unless(m.e.JZ, body)
}
