package main

import (
	"math"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// operands are the scalars a and b of an elementwise kernel, and its place.
type operands struct {
	cursor
	a, b bundle
}

func (o operands) x() bundle   { return o.read("x") }
func (o operands) y() bundle   { return o.read("y") }
func (o operands) dst() bundle { return o.read("dst") }

// mapping writes a kernel that sets dst to formula.
func (e *emitter) mapping(name, slices, scalars string, formula func(operands) bundle) {
	signature := slices + " []T"
	if scalars != "" {
		signature += ", " + scalars + " T"
	}
	e.entry(name, "("+signature+")", func() {
		var o operands
		if strings.Contains(scalars, "a") {
			o.a = e.scalar("a")
		}
		if strings.Contains(scalars, "b") {
			o.b = e.scalar("b")
		}
		e.sweep(strings.Split(slices, ", "), func(c cursor) {
			o.cursor = c
			c.write("dst", formula(o))
		})
	})
}

func (e *emitter) elementwise() {
	const unary, binary = "dst, x", "dst, x, y"
	e.mapping("fill", "dst", "a", func(o operands) bundle { return o.a })
	e.mapping("add", binary, "", func(o operands) bundle { return e.add(o.x(), o.y()) })
	e.mapping("sub", binary, "", func(o operands) bundle { return e.sub(o.x(), o.y()) })
	e.mapping("mul", binary, "", func(o operands) bundle { return e.mul(o.x(), o.y()) })
	e.mapping("div", binary, "", func(o operands) bundle { return e.div(o.x(), o.y()) })
	e.mapping("mulAdd", binary, "", func(o operands) bundle { return e.update(isa.AddProduct, o.dst(), o.x(), o.y()) })
	e.mapping("scale", unary, "a", func(o operands) bundle { return e.mul(o.a, o.x()) })
	e.mapping("divScalar", unary, "a", func(o operands) bundle { return e.div(o.x(), o.a) })
	e.mapping("scalarDiv", unary, "a", func(o operands) bundle { return e.div(o.a, o.x()) })
	e.mapping("axpy", unary, "a", func(o operands) bundle { return e.update(isa.AddProduct, o.dst(), o.a, o.x()) })
	e.mapping("affine", unary, "a, b", func(o operands) bundle { return e.timesPlus(o.x(), o.a, o.b) })
	e.mapping("axpby", binary, "a, b", func(o operands) bundle {
		return e.update(isa.AddProduct, e.mul(o.b, o.y()), o.a, o.x())
	})
	e.mapping("lerp", binary, "a", func(o operands) bundle { return e.lerp(o.x(), o.y(), o.a) })
	e.mapping("axpyAwake", "dst, x, y, awake", "a, b", func(o operands) bundle {
		zero := e.constant(0)
		left := e.where(o.y(), isa.Equal, zero, e.apply(isa.Max, e.sub(o.read("awake"), e.constant(1)), zero), o.b)
		o.write("awake", left)
		return e.update(isa.AddProduct, o.dst(), o.a, e.where(left, isa.Equal, zero, zero, o.x()))
	})
	e.mapping("sqrt", unary, "", func(o operands) bundle { return e.sqrt(o.x()) })
	e.mapping("divRoot", binary, "a", func(o operands) bundle { return e.divRoot(o.x(), o.y(), o.a) })
	e.mapping("meanSquare", unary, "a, b", func(o operands) bundle { return e.meanSquare(o.dst(), o.x(), o.a, o.b) })
	e.rivalSteps()
	e.comparisons()
	e.mulOuter()
	e.conversions()
}

// lerp overwrites x with x + a·(y − x).
func (e *emitter) lerp(x, y, a bundle) bundle { return e.update(isa.AddProduct, x, a, e.sub(y, x)) }

func (e *emitter) divRoot(x, square, floor bundle) bundle {
	return e.div(x, e.add(e.sqrt(square), floor))
}

// meanSquare returns keep·old + rest·x², or zero if that is subnormal.
func (e *emitter) meanSquare(old, x, keep, rest bundle) bundle {
	mean := e.update(isa.AddProduct, e.mul(keep, old), e.mul(rest, x), x)
	return e.where(mean, isa.Below, e.smallestNormal(), e.constant(0), mean)
}

// mulOuter writes a sweep along each row of two dense matrices.
func (e *emitter) mulOuter() {
	e.entry("mulOuter", "(dst, x, column, row []T)", func() {
		c, column := e.cursor("dst", "x", "row"), e.Base("column")
		rowBytes := e.lenInBytes("row")
		e.CountDown(e.Len("column"), 1, func() {
			factor := e.Broadcast(column)
			c.sweep("row", e.Set.Bundle, func(c cursor) {
				c.write("dst", e.mul(c.read("x"), e.mul(bundle{factor}, c.read("row"))))
			})
			e.Advance(c.bases["dst"], rowBytes)
			e.Advance(c.bases["x"], rowBytes)
			e.Increase(column, e.Size)
		})
	})
}

func (e *emitter) comparisons() {
	const binary = "dst, x, y"
	e.mapping("below", binary, "", func(o operands) bundle {
		return e.where(o.x(), isa.Below, o.y(), e.constant(1), e.constant(0))
	})
	e.mapping("atLeast", binary, "", func(o operands) bundle {
		return e.where(o.x(), isa.AtLeast, o.y(), e.constant(1), e.constant(0))
	})
	e.mapping("larger", binary, "", func(o operands) bundle {
		y := o.y()
		return e.where(y, isa.Equal, y, e.apply(isa.Max, y, o.x()), y)
	})
}

func (e *emitter) smallestNormal() bundle { return e.constant(math.Ldexp(1, 1-e.Bias)) }

func (e *emitter) conversions() {
	p := e.Precision
	e.entry("accumulate", "(dst []float64, x []T, a float64)", func() {
		e.Precision = isa.Double
		a := e.scalar("a")
		e.sweep([]string{"dst", "x"}, func(c cursor) {
			c.write("dst", e.update(isa.AddProduct, c.read("dst"), a, c.readFrom("x", p)))
		})
	})
	e.entry("narrow", "(dst []T, x []float64, a float64)", func() {
		e.Precision = isa.Double
		a := e.scalar("a")
		e.sweep([]string{"dst", "x"}, func(c cursor) { c.writeTo("dst", p, e.mul(a, c.read("x"))) })
	})
}
