package main

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// cursor is the place of a loop in the slices that it sweeps.
type cursor struct {
	*emitter
	bases       map[string]isa.Operand
	index, left isa.Operand
	mask        isa.Operand // nil but for the last, partial vector
}

// sweep writes a loop over the named slices, which have one length.
func (e *emitter) sweep(names []string, body func(cursor)) {
	e.cursor(names...).sweep(names[0], e.Set.Bundle, body)
}

func (e *emitter) cursor(names ...string) cursor {
	c := cursor{emitter: e, bases: map[string]isa.Operand{}, index: e.NewInteger()}
	for _, name := range names {
		c.bases[name] = e.Base(name)
	}
	return c
}

// sweep writes a loop as long as the named slice: bundles of the given number of
// vectors, then single vectors, then a masked one.
func (c cursor) sweep(name string, vectors int, body func(cursor)) {
	c.left = c.Len(name)
	c.Clear(c.index)
	for _, c.count = range slices.Compact([]int{vectors, 1}) {
		c.CountDown(c.left, c.count*c.Lanes(), func() {
			body(c)
			c.Increase(c.index, c.count*c.Lanes())
		})
	}
	c.UnlessZero(c.left, func() {
		c.mask = c.FirstLanes(c.left)
		body(c)
	})
}

func (c cursor) span(name string, p isa.Precision) isa.Span {
	return isa.Span{Base: c.bases[name], Index: c.index, Element: p, Vectors: c.count, Mask: c.mask, Left: c.left}
}

func (c cursor) read(name string) bundle { return c.readFrom(name, c.Precision) }

func (c cursor) write(name string, v bundle) { c.writeTo(name, c.Precision, v) }

// readFrom reads a slice of precision p, and widens it if that is narrower than
// the arithmetic.
func (c cursor) readFrom(name string, p isa.Precision) bundle { return c.Load(c.span(name, p)) }

// writeTo is the reverse of readFrom.
func (c cursor) writeTo(name string, p isa.Precision, v bundle) { c.Store(c.span(name, p), v) }

// lenInBytes returns the size of the named slice.
func (e *emitter) lenInBytes(name string) isa.Operand {
	n := e.Len(name)
	e.ToBytes(n)
	return n
}
