package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// tileLines and tileVectors bound the part of a patch that stays in registers.
const tileLines, tileVectors = 3, 3

// patches writes the weighted sum of some patches of an image, and its adjoint.
func (e *emitter) patches() {
	e.overPatches("gatherPatches", true, func(c cursor, held, weight bundle) {
		e.update(isa.AddProduct, held, weight, c.read("x"))
	})
	e.overPatches("scatterPatch", false, func(c cursor, held, weight bundle) {
		c.write("x", e.update(isa.AddProduct, c.read("x"), weight, held))
	})
}

// overPatches writes a function that holds one tile of patch after another in
// registers, and calls visit for each line of the tile at each place in "x".
func (e *emitter) overPatches(name string, storesPatch bool, visit func(c cursor, held, weight bundle)) {
	e.entry(name, "(patch, x []T, lines, at []int, weights []T)", func() {
		c, lines, linesLeft := e.cursor("patch"), e.Base("lines"), e.Len("lines")
		lineBytes := e.Spill(e.lenInBytes("patch"))
		for height := tileLines; height > 0; height-- {
			e.CountDown(linesLeft, height, func() {
				starts := make([]isa.Operand, height)
				for i := range starts {
					starts[i] = e.element(e.Base("x"), lines)
					e.Increase(lines, 8)
				}
				c.sweep("patch", tileVectors, func(c cursor) {
					held := make([]bundle, height)
					c.eachLine(height, lineBytes, func(i int) { held[i] = c.read("line") })
					c.eachPlace(func(c cursor, weight bundle) {
						for i, start := range starts {
							c.bases["x"] = start
							visit(c, held[i], weight)
						}
					})
					if storesPatch {
						c.eachLine(height, lineBytes, func(i int) { c.write("line", held[i]) })
					}
				})
				for range height {
					e.Advance(c.bases["patch"], lineBytes)
				}
			})
		}
	})
}

// eachLine makes "line" one line of "patch" after another.
func (c cursor) eachLine(height int, lineBytes isa.Operand, body func(i int)) {
	c.bases["line"] = c.NewInteger()
	c.Clear(c.bases["line"])
	c.Advance(c.bases["line"], c.bases["patch"])
	for i := range height {
		if i > 0 {
			c.Advance(c.bases["line"], lineBytes)
		}
		body(i)
	}
}

// eachPlace writes a loop that moves the cursor on by each element of "at".
func (c cursor) eachPlace(body func(c cursor, weight bundle)) {
	at, weights := c.Base("at"), c.Base("weights")
	c.CountDown(c.Len("at"), 1, func() {
		moved := c
		moved.index = c.LoadInteger(at)
		c.Advance(moved.index, c.index)
		body(moved, bundle{c.Broadcast(weights)})
		c.Increase(at, 8)
		c.Increase(weights, c.Size)
	})
}
