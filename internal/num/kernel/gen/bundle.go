package main

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

type bundle = isa.Bundle

// each returns a new bundle whose registers are set by fill.
func (e *emitter) each(fill func(i int, dst isa.Operand)) bundle {
	out := make(bundle, e.count)
	for i := range out {
		out[i] = e.NewVector()
		fill(i, out[i])
	}
	return out
}

func (e *emitter) constant(x float64) bundle { return e.pattern(e.Bits(x)) }

// pattern returns a constant given by its bits.
func (e *emitter) pattern(bits uint64) bundle { return bundle{e.Constant(bits)} }

// scalar returns a parameter of the function, in every lane.
func (e *emitter) scalar(name string) bundle { return bundle{e.Scalar(name)} }

// clone returns a copy of a that may be overwritten.
func (e *emitter) clone(a bundle) bundle {
	return e.each(func(i int, dst isa.Operand) { e.Copy(dst, a.At(i)) })
}

// inRegisters loads a if it is a constant.
func (e *emitter) inRegisters(a bundle) bundle {
	if !e.IsConstant(a[0]) {
		return a
	}
	dst := e.NewVector()
	e.Copy(dst, a[0])
	return bundle{dst}
}

// readable returns b in a form that can be an instruction's second operand.
func (e *emitter) readable(b bundle) bundle {
	if e.Set.MemoryOperands {
		return b
	}
	return e.inRegisters(b)
}

// apply returns a op b.
func (e *emitter) apply(op isa.Op, a, b bundle) bundle {
	a, b = e.inRegisters(a), e.readable(b)
	return e.each(func(i int, dst isa.Operand) { e.Apply(op, dst, a.At(i), b.At(i)) })
}

func (e *emitter) add(a, b bundle) bundle { return e.apply(isa.Add, a, b) }
func (e *emitter) sub(a, b bundle) bundle { return e.apply(isa.Sub, a, b) }
func (e *emitter) mul(a, b bundle) bundle { return e.apply(isa.Mul, a, b) }
func (e *emitter) div(a, b bundle) bundle { return e.apply(isa.Div, a, b) }

func (e *emitter) unary(op isa.UnaryOp, a bundle) bundle {
	return e.each(func(i int, dst isa.Operand) { e.ApplyUnary(op, dst, a.At(i)) })
}

func (e *emitter) sqrt(a bundle) bundle { return e.unary(isa.Sqrt, a) }

// update is apply with the result in dst, which it returns.
func (e *emitter) update(op isa.Op, dst, a, b bundle) bundle {
	b = e.readable(b)
	for i := range e.count {
		e.Apply(op, dst[i], a.At(i), b.At(i))
	}
	return dst
}

// mulAdd returns a*b + c, rounded once.
func (e *emitter) mulAdd(a, b, c bundle) bundle { return e.update(isa.AddProduct, e.clone(c), a, b) }

// timesPlus is mulAdd that may overwrite x.
func (e *emitter) timesPlus(x, a, b bundle) bundle {
	out := make(bundle, e.count)
	for i := range out {
		out[i] = e.TimesPlus(x[i], a.At(i), b.At(i))
	}
	return out
}

// polynomial returns Σ coefficients[j]·xʲ.
func (e *emitter) polynomial(x bundle, coefficients []float64) bundle {
	last := len(coefficients) - 1
	sum := e.clone(e.constant(coefficients[last]))
	for _, c := range slices.Backward(coefficients[:last]) {
		sum = e.timesPlus(sum, x, e.constant(c))
	}
	return sum
}

// where returns yes in the lanes where the predicate holds of a and b, and no
// in the others.
func (e *emitter) where(a bundle, predicate isa.Predicate, b, yes, no bundle) bundle {
	b, yes, no = e.readable(b), e.inRegisters(yes), e.inRegisters(no)
	return e.each(func(i int, dst isa.Operand) {
		e.Blend(dst, e.Compare(predicate, a.At(i), b.At(i)), yes.At(i), no.At(i))
	})
}
