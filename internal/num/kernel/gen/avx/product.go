package avx

import (
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// product is the state of a function that works down the rows of a product.
// What the inner loop does not need stays on the stack.
type product struct {
	*emitter
	args                  gotypes.Component
	rowsLeft, a, aRow     reg.Register
	c, addend             reg.Register
	cRow, addendRow       operand.Mem // in bytes
	b, n, k               operand.Mem
	alpha, beta, isScaled operand.Mem
}

// productFunction writes the body of a function whose parameter p is a product.
// Subnormal numbers cost some processors a hundred cycles each, so it takes them
// as zero, and restores the caller's mode before it returns.
func (e *emitter) productFunction(body func(product)) {
	const flushToZero = 0x8040
	callers, ours, mode := e.AllocLocal(8), e.AllocLocal(8), e.GP32()
	e.VSTMXCSR(callers)
	e.MOVL(callers, mode)
	e.ORL(operand.U32(flushToZero), mode)
	e.MOVL(mode, ours)
	e.VLDMXCSR(ours)
	body(e.loadProduct())
	e.VLDMXCSR(callers)
}

func (e *emitter) loadProduct() product {
	p := product{emitter: e, args: e.Dereference(e.Param("p"))}
	p.rowsLeft = e.integer(p.args.Field("m"))
	p.a, p.aRow = p.data("a"), p.stride("a", "row")
	p.c, p.cRow = p.data("c"), e.spill(p.stride("c", "row"))
	p.addend, p.addendRow = p.data("addend"), e.spill(p.stride("addend", "row"))
	p.b = e.spill(p.data("b"))
	p.n, p.k = e.spill(e.integer(p.args.Field("n"))), e.spill(e.integer(p.args.Field("k")))
	p.alpha, p.beta = e.spill(p.bitsOf("alpha")), e.spill(p.bitsOf("beta"))
	difference := e.GP64()
	e.MOVQ(operand.U64(e.Bits(1)), difference)
	e.XORQ(p.alpha, difference)
	p.isScaled = e.spill(difference)
	return p
}

func (p product) data(name string) reg.Register {
	return p.integer(p.args.Field(name).Field("data").Base())
}

// stride returns a stride in bytes.
func (p product) stride(name, along string) reg.Register {
	return p.inBytes(p.args.Field(name).Field(along))
}

func (e *emitter) inBytes(count gotypes.Component) reg.Register {
	r := e.integer(count)
	e.toBytes(r)
	return r
}

func (e *emitter) toBytes(r operand.Op) { e.SHLQ(operand.U8(isa.Pick(e.Precision, 2, 3)), r) }

func (p product) bitsOf(name string) reg.Register {
	r := p.GP64()
	if p.Precision == isa.Single {
		p.MOVL(address(p.args.Field(name)), r.As32())
	} else {
		p.MOVQ(address(p.args.Field(name)), r)
	}
	return r
}

func (e *emitter) spill(r reg.Register) operand.Mem {
	slot := e.AllocLocal(8)
	e.MOVQ(r, slot)
	return slot
}

// unlessZero writes body to run if the word at m is not zero.
func (e *emitter) unlessZero(m operand.Mem, body func()) {
	e.CMPQ(m, imm(0))
	e.unless(e.JE, body)
}

// rowPointers address consecutive rows, three to a register.
type rowPointers struct {
	bases  []reg.Register
	stride reg.Register
}

func (e *emitter) rowPointers(first, stride reg.Register, rows int) rowPointers {
	bases := []reg.Register{e.copyOf(first)}
	for len(bases)*3 < rows {
		next := e.GP64()
		e.LEAQ(at(bases[len(bases)-1]).Idx(stride, 2), next)
		e.ADDQ(stride, next)
		bases = append(bases, next)
	}
	return rowPointers{bases, stride}
}

func (r rowPointers) row(i int) operand.Mem {
	if i%3 == 0 {
		return at(r.bases[i/3])
	}
	return at(r.bases[i/3]).Idx(r.stride, uint8(i%3))
}

func (e *emitter) advance(r rowPointers, bytes operand.Op) {
	for _, base := range r.bases {
		e.ADDQ(bytes, base)
	}
}

// skipRows moves a down by the given number of rows.
func (p product) skipRows(rows int) {
	bytes := p.GP64()
	p.IMUL3Q(imm(rows), p.aRow, bytes)
	p.ADDQ(bytes, p.a)
}

// register returns a vector register by number, for code that uses them all.
func (e *emitter) register(i int) vector {
	spec := reg.S256
	if e.Set == AVX512 {
		spec = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(i), spec).(vector)
}

// zeroed returns the first n vector registers, cleared.
func (e *emitter) zeroed(n int) []vector {
	sums := make([]vector, n)
	for i := range sums {
		sums[i] = e.register(i)
		e.VXORPS(sums[i].AsX(), sums[i].AsX(), sums[i].AsX())
	}
	return sums
}
