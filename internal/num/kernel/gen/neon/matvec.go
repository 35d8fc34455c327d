package neon

import "github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"

// MatVec writes the product of a matrix and a vector, both contiguous along k,
// as several dot products at a time.
func (m *machine) MatVec() {
	m.productFunction(func(p product) {
		for _, height := range []int{12, 4, 1} {
			m.CountDown(p.rowsLeft, height, func() { p.storeScalars(p.dotProducts(height)) })
		}
	})
}

// dotProducts returns the next rows' sums, each spread over the lanes of a vector.
func (p product) dotProducts(height int) []*register {
	sums, rows, b, left := p.zeroed(height), p.takeRows(height), p.data("b"), p.count("k")
	offset := p.compute("MOVD ZR")
	step := func(fetch func(v, row *register)) {
		x := newVector()
		fetch(x, b)
		for i, sum := range sums {
			y := newVector()
			fetch(y, rows[i])
			p.Apply(isa.AddProduct, sum, x, y)
		}
	}
	p.emit("// %d×1", height)
	p.CountDown(left, p.lanes(), func() {
		step(func(v, row *register) { p.moveAt(load, v, row, offset) })
		p.Increase(offset, vectorBytes)
	})
	p.CountDown(left, 1, func() {
		step(func(v, row *register) { p.moveOne(load, p.target.Size, v, "(%s)(%s)", row, offset) })
		p.Increase(offset, p.target.Size)
	})
	return sums
}

// storeScalars sets the next elements of c to alpha·sum + beta·addend.
func (p product) storeScalars(sums []*register) {
	alpha := p.factor("alpha")
	for _, sum := range sums {
		for range p.lanes() / 2 {
			p.lanewise(faddp, sum, sum, sum)
		}
		p.emit("%s %s, %s", p.scalarOp("FMUL"), alpha.float(), sum.float())
	}
	p.ifAdding(func(beta, addendRow *register) {
		for _, sum := range sums {
			addend := newVector()
			p.moveOne(load, p.target.Size, addend, "(%s)", p.addend)
			p.byElement(fmlaByElement, sum, addend, beta, 0)
			p.Advance(p.addend, addendRow)
		}
	})
	cRow := p.stride("c", "row")
	for _, sum := range sums {
		p.moveOne(store, p.target.Size, sum, "(%s)", p.c)
		p.Advance(p.c, cRow)
	}
}
