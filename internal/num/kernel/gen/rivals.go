package main

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// rivalSteps writes the updates of Adam and of Schedule-Free, each as one sweep.
func (e *emitter) rivalSteps() {
	e.entry("adam", "(dst, mean, square, g []T, beta1, rest1, beta2, rest2, floor, keep, step T)", func() {
		beta1, rest1, beta2, rest2 := e.scalar("beta1"), e.scalar("rest1"), e.scalar("beta2"), e.scalar("rest2")
		floor, keep, step := e.scalar("floor"), e.scalar("keep"), e.scalar("step")
		e.cursor("dst", "mean", "square", "g").sweep("dst", rivalBundle, func(c cursor) {
			g := c.read("g")
			square := e.meanSquare(c.read("square"), g, beta2, rest2)
			c.write("square", square)
			mean := e.update(isa.AddProduct, e.mul(rest1, g), beta1, c.read("mean"))
			mean = e.where(e.abs(mean), isa.Below, e.smallestNormal(), e.constant(0), mean)
			c.write("mean", mean)
			c.write("dst", e.update(isa.AddProduct, e.mul(keep, c.read("dst")), step, e.divRoot(mean, square, floor)))
		})
	})
	e.entry("scheduleFree", "(x, y, z, square, g []T, beta1, beta2, rest2, floor, step, weight T)", func() {
		beta1, beta2, rest2 := e.scalar("beta1"), e.scalar("beta2"), e.scalar("rest2")
		floor, step, weight := e.scalar("floor"), e.scalar("step"), e.scalar("weight")
		e.cursor("x", "y", "z", "square", "g").sweep("x", rivalBundle, func(c cursor) {
			g := c.read("g")
			square := e.meanSquare(c.read("square"), g, beta2, rest2)
			c.write("square", square)
			z := e.update(isa.AddProduct, c.read("z"), step, e.divRoot(g, square, floor))
			c.write("z", z)
			x := e.lerp(c.read("x"), z, weight)
			c.write("x", x)
			c.write("y", e.lerp(z, x, beta1))
		})
	})
}

// rivalBundle is few vectors, since the scalars take many registers, and the divider sets the pace anyway.
const rivalBundle = 2
