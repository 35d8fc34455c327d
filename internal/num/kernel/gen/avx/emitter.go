package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// emitter is avo's builder, with the idioms that the kernels share.
type emitter struct {
	*build.Context
	*isa.Target
	data   map[string]operand.Mem
	labels int
}

func (e *emitter) newLabel(name string) operand.LabelRef {
	e.labels++
	return operand.LabelRef(fmt.Sprint(name, e.labels))
}

func (e *emitter) place(label operand.LabelRef) { e.Label(string(label)) }

// unless writes body so that the conditional jump skips it.
func (e *emitter) unless(jump func(operand.Op), body func()) {
	skip := e.newLabel("skip")
	jump(skip)
	body()
	e.place(skip)
}

// countDown writes: for ; left >= step; left -= step { body() }.
func (e *emitter) countDown(left reg.Register, step int, body func()) {
	e.CMPQ(left, imm(step))
	e.unless(e.JL, func() {
		loop := e.newLabel("loop")
		e.place(loop)
		body()
		e.SUBQ(imm(step), left)
		e.CMPQ(left, imm(step))
		e.JGE(loop)
	})
}

// integer loads an integer or a pointer.
func (e *emitter) integer(c gotypes.Component) reg.Register { return e.Load(c, e.GP64()) }

func (e *emitter) copyOf(src operand.Op) reg.GPVirtual {
	dst := e.GP64()
	e.MOVQ(src, dst)
	return dst
}

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// words returns read-only data, which is written once for each name.
func (e *emitter) words(name string, size int, values ...uint64) operand.Mem {
	if _, ok := e.data[name]; !ok {
		e.data[name] = e.StaticGlobal(name)
		e.DataAttributes(attr.RODATA | attr.NOPTR)
		for _, v := range values {
			if size == 4 {
				e.AppendDatum(operand.U32(v))
			} else {
				e.AppendDatum(operand.U64(v))
			}
		}
	}
	return e.data[name]
}

func imm(n int) operand.Op { return operand.I32(n) }

func at(base reg.Register) operand.Mem { return operand.Mem{Base: base} }
