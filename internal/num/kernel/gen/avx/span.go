package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

func (m machine) Load(from isa.Span) isa.Bundle {
	e, out := m.e, make(isa.Bundle, from.Vectors)
	for i := range out {
		src, dst := e.vectorOf(from, i), e.vector()
		out[i] = dst
		if from.Element == e.Precision {
			e.load(src, asRegister(from.Mask), dst)
			continue
		}
		half := e.half(dst)
		e.inHalfVectors(from, func(mask reg.Register) { e.load(src, mask, half) })
		e.VCVTPS2PD(half, dst)
	}
	return out
}

func (m machine) Store(to isa.Span, v isa.Bundle) {
	e := m.e
	for i := range to.Vectors {
		dst := e.vectorOf(to, i)
		if to.Element == e.Precision {
			e.store(v.At(i), asRegister(to.Mask), dst)
			continue
		}
		half := e.half(e.vector())
		if e.Set == AVX512 {
			e.VCVTPD2PS(v.At(i), half)
		} else {
			e.VCVTPD2PSY(v.At(i), half)
		}
		e.inHalfVectors(to, func(mask reg.Register) { e.store(half, mask, dst) })
	}
}

func (e *emitter) vectorOf(s isa.Span, i int) operand.Mem {
	return at(asRegister(s.Base)).Idx(asRegister(s.Index), uint8(s.Element.Size)).Offset(i * e.Lanes() * s.Element.Size)
}

// inHalfVectors runs a float32 load or store inside a float64 loop.
func (e *emitter) inHalfVectors(s isa.Span, access func(mask reg.Register)) {
	e.Precision = isa.Single
	mask := asRegister(s.Mask)
	if mask != nil && e.Set == AVX2 {
		mask = e.XMM()
		e.setFirstLanes(asRegister(s.Left), mask)
	}
	access(mask)
	e.Precision = isa.Double
}

// half returns the lower half of a vector.
func (e *emitter) half(v vector) reg.Register {
	if e.Set == AVX512 {
		return v.AsY()
	}
	return v.AsX()
}
