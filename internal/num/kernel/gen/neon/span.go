package neon

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// direction tells a load from a store, which differ in the order of their operands.
type direction bool

const (
	load  direction = false
	store direction = true
)

// moveOne moves the lowest 4, 8 or 16 bytes of v. A load clears the rest. The
// address is as for emit.
func (m *machine) moveOne(d direction, bytes int, v *register, address string, args ...any) {
	op := map[int]string{4: "FMOVS ", 8: "FMOVD ", 16: "FMOVQ "}[bytes]
	if d == store {
		m.emit(op+"%s, "+address, append([]any{v.float()}, args...)...)
	} else {
		m.emit(op+address+", %s", append(args, v.float())...)
	}
}

// moveWhole moves consecutive vectors, in pairs where it can.
func (m *machine) moveWhole(d direction, pointer *register, vs []*register) {
	for i := 0; i < len(vs); i += 2 {
		switch offset := i * vectorBytes; {
		case i+1 == len(vs):
			m.moveOne(d, vectorBytes, vs[i], "%d(%s)", offset, pointer)
		case d == store:
			m.emit("FSTPQ (%s, %s), %d(%s)", vs[i].float(), vs[i+1].float(), offset, pointer)
		default:
			m.emit("FLDPQ %d(%s), (%s, %s)", offset, pointer, vs[i].float(), vs[i+1].float())
		}
	}
}

// movePart moves the first n lanes, fewer than all, and touches no memory beyond
// them. A load clears the others.
func (m *machine) movePart(d direction, size int, pointer, n, v *register) {
	m.moveOne(d, size, v, "(%s)", pointer)
	if m.lanes() == 2 {
		return
	}
	done := m.newLabel("moved")
	m.emit("TBZ $1, %s, %s", n, done)
	m.moveOne(d, 8, v, "(%s)", pointer)
	m.emit("TBZ $0, %s, %s", n, done)
	if third := m.compute("ADD $8, %s", pointer); d == store {
		m.emit("VST1 %s, (%s)", v.as("S[2]"), third)
	} else {
		m.emit("VLD1 (%s), %s", third, v.as("S[2]"))
	}
	m.place(done)
}

func newVectors(n int) []*register {
	vs := make([]*register, n)
	for i := range vs {
		vs[i] = newVector()
	}
	return vs
}

// moveSpan moves the span's elements as they lie in memory.
func (m *machine) moveSpan(d direction, s isa.Span, vs []*register) {
	pointer := m.compute("ADD %s<<%d, %s", s.Index, isa.Pick(s.Element, 2, 3), s.Base)
	whole := s.Vectors * s.Element.Size / m.target.Size
	if s.Mask != nil {
		m.movePart(d, s.Element.Size, pointer, asRegister(s.Left), vs[0])
		return
	}
	m.moveWhole(d, pointer, vs[:whole])
	if whole < len(vs) {
		m.moveOne(d, vectorBytes/2, vs[whole], "%d(%s)", whole*vectorBytes, pointer)
	}
}

func (m *machine) Load(from isa.Span) isa.Bundle {
	ratio := m.target.Size / from.Element.Size
	stored, out := newVectors((from.Vectors+ratio-1)/ratio), make(isa.Bundle, from.Vectors)
	m.moveSpan(load, from, stored)
	for i := range out {
		if ratio == 1 {
			out[i] = stored[i]
		} else {
			out[i] = m.widen(stored[i/2], i%2)
		}
	}
	return out
}

func (m *machine) Store(to isa.Span, v isa.Bundle) {
	ratio := m.target.Size / to.Element.Size
	stored := newVectors((to.Vectors + ratio - 1) / ratio)
	for i := range to.Vectors {
		if ratio == 1 {
			stored[i] = asRegister(v.At(i))
		} else {
			m.narrow(stored[i/2], asRegister(v.At(i)), i%2)
		}
	}
	m.moveSpan(store, to, stored)
}
