package main

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// reduce writes a loop in which step updates partial results that begin at
// start. The function returns their combination by op.
func (e *emitter) reduce(names []string, op isa.Op, start float64, step func(c cursor, partial bundle)) {
	e.count = e.Set.Bundle
	partial := e.clone(e.constant(start))
	e.sweep(names, func(c cursor) { step(c, partial) })
	for n := len(partial) / 2; n > 0; n /= 2 {
		for i := range n {
			e.Apply(op, partial[i], partial[i], partial[i+n])
		}
	}
	e.ReturnFolded(op, partial[0])
}

func (e *emitter) reductions() {
	p, one, two := e.Precision, []string{"x"}, []string{"x", "y"}
	e.entry("sum", "(x []T) float64", func() {
		e.Precision = isa.Double
		e.reduce(one, isa.Add, 0, func(c cursor, sum bundle) { e.update(isa.Add, sum, sum, c.readFrom("x", p)) })
	})
	e.entry("dot", "(x, y []T) float64", func() {
		e.Precision = isa.Double
		e.reduce(two, isa.Add, 0, func(c cursor, sum bundle) {
			e.update(isa.AddProduct, sum, c.readFrom("x", p), c.readFrom("y", p))
		})
	})
	e.entry("squaredDistance", "(x, y []T) float64", func() {
		e.Precision = isa.Double
		e.reduce(two, isa.Add, 0, func(c cursor, sum bundle) {
			d := e.sub(c.readFrom("x", p), c.readFrom("y", p))
			e.update(isa.AddProduct, sum, d, d)
		})
	})
	e.entry("sumZeroed", "(x []T) T", func() {
		e.reduce(one, isa.Add, 0, func(c cursor, sum bundle) { e.update(isa.AddProduct, sum, c.read("x"), e.constant(0)) })
	})
	e.entry("max", "(x []T) T", func() {
		e.reduce(one, isa.Max, math.Inf(-1), func(c cursor, largest bundle) {
			x := c.read("x")
			if c.mask != nil {
				e.Blend(x[0], c.mask, x[0], largest[0])
			}
			e.update(isa.Max, largest, x, largest)
		})
	})
}
