package neon

import (
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/reg"
)

// product is the state of a function that works down the rows of a product.
// What the inner loop does not need is read from the task again for each tile.
type product struct {
	*machine
	task                   *register
	rowsLeft, a, c, addend *register
}

// productFunction writes the body of a function whose parameter p is a product.
// As on x86, it takes subnormal numbers as zero, and restores the caller's mode
// before it returns.
func (m *machine) productFunction(body func(product)) {
	const flushToZero = 1 << 24
	callers, saved := m.compute("MRS FPCR"), newVector() // tall tiles need every integer register
	m.emit("FMOVD %s, %s", callers, saved.float())
	m.emit("MSR %s, FPCR", m.compute("ORR $%#x, %s", flushToZero, callers))
	p := product{machine: m, task: m.integer(m.param("p"))}
	p.rowsLeft, p.a, p.c, p.addend = p.count("m"), p.data("a"), p.data("c"), p.data("addend")
	body(p)
	m.emit("MSR %s, FPCR", m.compute("FMOVD %s", saved.float()))
}

// field returns a field of the task. Only its offset is of use, which is the same
// on every 64-bit architecture.
func (p product) field(name string) gotypes.Component {
	return p.param("p").Dereference(reg.RAX).Field(name)
}

func (p product) read(c gotypes.Component) *register {
	return p.compute("MOVD %d(%s)", address(c).Disp, p.task)
}

func (p product) count(name string) *register { return p.read(p.field(name)) }

func (p product) data(name string) *register { return p.read(p.field(name).Field("data").Base()) }

// stride returns a stride in bytes.
func (p product) stride(name, along string) *register {
	return p.inBytes(p.read(p.field(name).Field(along)))
}

// factor returns alpha or beta in the first lane of a vector.
func (p product) factor(name string) *register {
	v := newVector()
	p.moveOne(load, p.target.Size, v, "%d(%s)", address(p.field(name)).Disp, p.task)
	return v
}

// ifAdding writes body to run unless beta is +0.
func (p product) ifAdding(body func(beta, addendRow *register)) {
	beta := p.factor("beta")
	p.UnlessZero(p.compute("FMOVD %s", beta.float()), func() { body(beta, p.stride("addend", "row")) })
}

// takeRows returns pointers to the next rows of a, and moves past them.
func (p product) takeRows(height int) []*register {
	rows, stride := make([]*register, height), p.stride("a", "row")
	for i := range rows {
		rows[i] = p.copyOf(p.a)
		p.Advance(p.a, stride)
	}
	return rows
}

func (m *machine) zeroed(n int) []*register {
	sums := make([]*register, n)
	for i := range sums {
		sums[i] = m.zero()
	}
	return sums
}
