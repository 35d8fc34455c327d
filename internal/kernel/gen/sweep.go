package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cursor is the place of a loop in the slices that it sweeps.
type cursor struct {
	*emitter
	bases       map[string]reg.Register
	index, left reg.Register
	mask        reg.Register // nil but for the last, partial vector
}

// sweep writes a loop over the named slices, which have one length.
func (e *emitter) sweep(names []string, body func(cursor)) {
	e.cursor(names...).sweep(names[0], e.set.bundle, body)
}

func (e *emitter) cursor(names ...string) cursor {
	c := cursor{emitter: e, bases: map[string]reg.Register{}, index: e.GP64()}
	for _, name := range names {
		c.bases[name] = e.integer(e.Param(name).Base())
	}
	return c
}

// sweep writes a loop as long as the named slice: bundles of the given number of
// vectors, then single vectors, then a masked one.
func (c cursor) sweep(name string, vectors int, body func(cursor)) {
	c.left = c.integer(c.Param(name).Len())
	c.XORQ(c.index, c.index)
	for _, c.count = range []int{vectors, 1} {
		c.countDown(c.left, c.count*c.lanes(), func() {
			body(c)
			c.ADDQ(imm(c.count*c.lanes()), c.index)
		})
	}
	c.TESTQ(c.left, c.left)
	c.unless(c.JZ, func() {
		c.mask = c.firstLanes(c.left)
		body(c)
	})
}

func (c cursor) element(name string, i int, p precision) operand.Mem {
	return at(c.bases[name]).Idx(c.index, uint8(p.size)).Offset(i * c.lanes() * p.size)
}

func (c cursor) read(name string) bundle { return c.readFrom(name, c.precision) }

func (c cursor) write(name string, v bundle) { c.writeTo(name, c.precision, v) }

// readFrom reads a slice of precision p, and widens it if that is narrower than
// the arithmetic.
func (c cursor) readFrom(name string, p precision) bundle {
	return c.each(func(i int, dst reg.VecVirtual) {
		if p == c.precision {
			c.load(c.element(name, i, p), c.mask, dst)
			return
		}
		src, half := c.element(name, i, p), c.half(dst)
		c.inHalfVectors(func(mask reg.Register) { c.load(src, mask, half) })
		c.VCVTPS2PD(half, dst)
	})
}

// writeTo is the reverse of readFrom.
func (c cursor) writeTo(name string, p precision, v bundle) {
	for i := range c.count {
		dst := c.element(name, i, p)
		if p == c.precision {
			c.store(v.at(i), c.mask, dst)
			continue
		}
		half := c.half(c.vector())
		if c.set == avx512 {
			c.VCVTPD2PS(v.at(i), half)
		} else {
			c.VCVTPD2PSY(v.at(i), half)
		}
		c.inHalfVectors(func(mask reg.Register) { c.store(half, mask, dst) })
	}
}

// inHalfVectors runs a float32 load or store inside a float64 loop.
func (c cursor) inHalfVectors(access func(mask reg.Register)) {
	c.precision = single
	mask := c.mask
	if mask != nil && c.set == avx2 {
		mask = c.XMM()
		c.setFirstLanes(c.left, mask)
	}
	access(mask)
	c.precision = double
}

// half returns the lower half of a vector.
func (e *emitter) half(v vector) reg.Register {
	if e.set == avx512 {
		return v.AsY()
	}
	return v.AsX()
}
