package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// pooling writes the largest of each window, and its adjoint.
func (e *emitter) pooling() {
	e.overWindows("maxPool", func(c cursor, eachPlace func(func(place bundle))) {
		best, winner := c.read("corner"), e.clone(e.constant(0))
		eachPlace(func(place bundle) {
			x := c.read("x")
			for i := range e.count {
				e.Blend(winner[i], e.Compare(isa.Below, best[i], x[i]), place[0], winner[i])
				e.Apply(isa.Max, best[i], x[i], best[i])
			}
		})
		c.write("pooled", best)
		c.write("winners", winner)
	})
	e.overWindows("unpool", func(c cursor, eachPlace func(func(place bundle))) {
		g, winner, zero := c.read("pooled"), c.read("winners"), e.inRegisters(e.constant(0))
		eachPlace(func(place bundle) { c.write("x", e.add(c.read("x"), e.where(winner, isa.Equal, place, g, zero))) })
	})
}

// overWindows writes a sweep along the span of each window. There "corner" is the
// window's first place. Within eachPlace, "x" is one place after another, and
// place is its number in every lane.
func (e *emitter) overWindows(name string, body func(c cursor, eachPlace func(func(place bundle)))) {
	e.entry(name, "(pooled, winners, x []T, rows, cols []int)", func() {
		c, x, rows := e.cursor("pooled", "winners"), e.Base("x"), e.Base("rows")
		spanBytes := e.Spill(e.lenInBytes("pooled"))
		eachPlace := func(visit func(place bundle)) {
			cols, place := e.Base("cols"), e.inRegisters(e.constant(0))
			e.CountDown(e.Len("cols"), 1, func() {
				c.bases["x"] = e.element(c.bases["corner"], cols)
				visit(place)
				e.Apply(isa.Add, place[0], place[0], e.readable(e.constant(1))[0])
				e.Increase(cols, 8)
			})
		}
		e.CountDown(e.Len("rows"), 1, func() {
			c.bases["corner"] = e.element(x, rows)
			c.sweep("pooled", 2, func(c cursor) { body(c, eachPlace) })
			e.Advance(c.bases["pooled"], spanBytes)
			e.Advance(c.bases["winners"], spanBytes)
			e.Increase(rows, 8)
		})
	})
}

// element returns the address of base[*offset].
func (e *emitter) element(base, offset isa.Operand) isa.Operand {
	pointer := e.LoadInteger(offset)
	e.ToAddress(pointer, base)
	return pointer
}
