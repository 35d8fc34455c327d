package neon

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

var arithmetic = map[isa.Op]opcode{
	isa.Add: fadd, isa.Sub: fsub, isa.Mul: fmul, isa.Div: fdiv, isa.ClampBelow: fmax, isa.ClampAbove: fmin,
}

func asRegister(op isa.Operand) *register { return op.(*register) }

// elements names a vector as lanes of the current precision.
func (m *machine) elements(v isa.Operand) view { return asRegister(v).as(pick(m, "S4", "D2")) }

// scalarOp completes the name of a scalar instruction, such as FMOV.
func (m *machine) scalarOp(name string) string { return name + pick(m, "S", "D") }

func (m *machine) NewVector() isa.Operand { return newVector() }

func (m *machine) Scalar(param string) isa.Operand {
	v := newVector()
	m.emit("%s %s, %s", m.scalarOp("FMOV"), address(m.param(param)), v.float())
	m.emit("VDUP %s, %s", v.as(pick(m, "S[0]", "D[0]")), m.elements(v))
	return v
}

func (m *machine) Broadcast(pointer isa.Operand) isa.Operand {
	v := newVector()
	m.emit("VLD1R (%s), [%s]", pointer, m.elements(v))
	return v
}

func (m *machine) Copy(dst, src isa.Operand) {
	if m.IsConstant(src) {
		m.emit("FMOVQ %s(%s), %s", src, m.pool.base, asRegister(dst).float())
		return
	}
	m.emit("VMOV %s, %s", asRegister(src).bytes(), asRegister(dst).bytes())
	m.code[len(m.code)-1].isCopy = true
}

func (m *machine) Apply(op isa.Op, dst, a, b isa.Operand) {
	d, x, y := asRegister(dst), asRegister(a), asRegister(b)
	switch op {
	case isa.Max: // FMAX would keep every NaN, and FMAXNM a signalling one
		m.Blend(d, m.Compare(isa.Below, y, x), x, y)
	case isa.And:
		m.emit("VAND %s, %s, %s", y.bytes(), x.bytes(), d.bytes())
	case isa.Or:
		m.emit("VORR %s, %s, %s", y.bytes(), x.bytes(), d.bytes())
	case isa.AddBits:
		m.emit("VADD %s, %s, %s", m.elements(y), m.elements(x), m.elements(d))
	case isa.AddProduct:
		m.emit("VFMLA %s, %s, %s", m.elements(y), m.elements(x), m.elements(d))
	case isa.SubProduct:
		m.emit("VFMLS %s, %s, %s", m.elements(y), m.elements(x), m.elements(d))
	default:
		m.lanewise(arithmetic[op], d, x, y)
	}
}

func (m *machine) ApplyUnary(op isa.UnaryOp, dst, a isa.Operand) {
	switch op {
	case isa.Sqrt:
		m.lanewise(fsqrt, asRegister(dst), asRegister(a))
	case isa.ShiftLeft:
		m.emit("VSHL $%d, %s, %s", m.target.Mantissa, m.elements(a), m.elements(dst))
	case isa.ShiftRight:
		m.emit("VUSHR $%d, %s, %s", m.target.Mantissa, m.elements(a), m.elements(dst))
	}
}

func (m *machine) TimesPlus(x, a, b isa.Operand) isa.Operand {
	sum := newVector()
	m.Copy(sum, b)
	m.Apply(isa.AddProduct, sum, x, a)
	return sum
}

func (m *machine) Compare(p isa.Predicate, a, b isa.Operand) isa.Operand {
	mask, x, y := newVector(), asRegister(a), asRegister(b)
	switch p {
	case isa.Equal:
		m.lanewise(fcmeq, mask, x, y)
	case isa.AtLeast:
		m.lanewise(fcmge, mask, x, y)
	case isa.Below:
		m.lanewise(fcmgt, mask, y, x)
	case isa.NotBelow:
		m.lanewise(fcmgt, mask, y, x)
		m.invert(mask)
	}
	return mask
}

// FirstLanes returns the count itself, which is all that loads and stores need.
func (m *machine) FirstLanes(n isa.Operand) isa.Operand { return n }

// asMask turns what FirstLanes returned into a vector.
func (m *machine) asMask(mask *register) *register {
	if mask.class == vectors {
		return mask
	}
	ramp, v := m.pool.add(math.MaxUint64, math.MaxUint64, 0, 0), newVector()
	zeros := m.compute("ADD $%d, %s", int(ramp)+vectorBytes, m.pool.base)
	m.emit("FMOVQ (%s), %s", m.compute("SUB %s<<%d, %s", mask, m.shift(), zeros), v.float())
	return v
}

func (m *machine) Blend(dst, mask, yes, no isa.Operand) {
	d, selector, y, n := asRegister(dst), m.asMask(asRegister(mask)), asRegister(yes), asRegister(no)
	switch d {
	case n:
		m.emit("VBIT %s, %s, %s", selector.bytes(), y.bytes(), d.bytes())
	case y:
		m.emit("VBIF %s, %s, %s", selector.bytes(), n.bytes(), d.bytes())
	default:
		m.Copy(d, selector)
		m.emit("VBSL %s, %s, %s", n.bytes(), y.bytes(), d.bytes())
	}
}

func (m *machine) ReturnFolded(op isa.Op, v isa.Operand) {
	r := asRegister(v)
	for bytes := vectorBytes / 2; bytes >= m.target.Size; bytes /= 2 {
		rotated := newVector()
		m.emit("VEXT $%d, %s, %s, %s", bytes, r.bytes(), r.bytes(), rotated.bytes())
		m.Apply(op, r, r, rotated)
	}
	m.emit("%s %s, %s", m.scalarOp("FMOV"), r.float(), m.result())
}

// ReturnFirst keeps the work on a hit out of the loop.
func (m *machine) ReturnFirst(param string, search func(try func(mask, index isa.Operand, offset int))) {
	done := m.newLabel("done")
	var exits []func()
	search(func(mask, index isa.Operand, offset int) {
		halved, whole, found := newVector(), asRegister(mask).as("H8"), m.newLabel("found")
		m.emit("VUZP1 %s, %s, %s", whole, whole, halved.as("H8"))
		hits := m.compute("FMOVD %s", halved.float()) // four bits for each byte of the mask
		m.emit("CBNZ %s, %s", hits, found)
		exits = append(exits, func() {
			m.emit("B %s", done)
			m.place(found)
			misses := m.compute("CLZ %s", m.compute("RBIT %s", hits))
			lane := m.compute("ADD %s>>%d, %s", misses, 2+m.shift(), index)
			m.emit("MOVD %s, %s", m.compute("ADD $%d, %s", offset, lane), m.result())
		})
	})
	m.emit("MOVD %s, %s", m.Len(param), m.result())
	for _, exit := range exits {
		exit()
	}
	m.place(done)
}
