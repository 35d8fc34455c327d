package main

import "github.com/mmcloughlin/avo/reg"

// pooling writes the largest of each window, and its adjoint.
func (e *emitter) pooling() {
	e.overWindows("maxPool", func(c cursor, eachPlace func(func(place bundle))) {
		best, winner := c.read("corner"), e.clone(e.constant(0))
		eachPlace(func(place bundle) {
			x := c.read("x")
			for i := range e.count {
				wins := e.newMask()
				e.emit(opCompare, below, x[i], best[i], wins)
				e.blend(wins, place[0], winner[i], winner[i])
				e.emit(opMax, best[i], x[i], best[i])
			}
		})
		c.write("pooled", best)
		c.write("winners", winner)
	})
	e.overWindows("unpool", func(c cursor, eachPlace func(func(place bundle))) {
		g, winner, zero := c.read("pooled"), c.read("winners"), e.inRegisters(e.constant(0))
		eachPlace(func(place bundle) { c.write("x", e.add(c.read("x"), e.where(winner, equal, place, g, zero))) })
	})
}

// overWindows writes a sweep along the span of each window. There "corner" is the
// window's first place. Within eachPlace, "x" is one place after another, and
// place is its number in every lane.
func (e *emitter) overWindows(name string, body func(c cursor, eachPlace func(func(place bundle)))) {
	e.entry(name, "(pooled, winners, x []T, rows, cols []int)", func() {
		c, x, rows := e.cursor("pooled", "winners"), e.integer(e.Param("x").Base()), e.integer(e.Param("rows").Base())
		spanBytes := e.spill(e.inBytes(e.Param("pooled").Len()))
		element := func(base, offsets reg.Register) reg.Register {
			pointer := e.copyOf(at(offsets))
			e.LEAQ(at(base).Idx(pointer, uint8(e.size)), pointer)
			return pointer
		}
		eachPlace := func(visit func(place bundle)) {
			cols, place := e.integer(e.Param("cols").Base()), e.inRegisters(e.constant(0))
			e.countDown(e.integer(e.Param("cols").Len()), 1, func() {
				c.bases["x"] = element(c.bases["corner"], cols)
				visit(place)
				e.emit(opAdd, e.constant(1)[0], place[0], place[0])
				e.ADDQ(imm(8), cols)
			})
		}
		e.countDown(e.integer(e.Param("rows").Len()), 1, func() {
			c.bases["corner"] = element(x, rows)
			c.sweep("pooled", 2, func(c cursor) { body(c, eachPlace) })
			e.ADDQ(spanBytes, c.bases["pooled"])
			e.ADDQ(spanBytes, c.bases["winners"])
			e.ADDQ(imm(8), rows)
		})
	})
}
