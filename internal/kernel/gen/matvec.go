package main

import "github.com/mmcloughlin/avo/reg"

// matVec writes the product of a matrix and a vector, both contiguous along k,
// as several dot products at a time.
func (e *emitter) matVec() {
	e.productFunction("matVec", func(p product) {
		inLast := e.copyOf(p.k)
		e.ANDQ(imm(e.lanes()-1), inLast)
		mask := e.firstLanes(inLast)
		for _, height := range []int{8, 4, 1} {
			e.countDown(p.rowsLeft, height, func() { p.dotProducts(height, mask) })
		}
	})
}

func (p product) dotProducts(height int, tail reg.Register) {
	sums := p.zeroed(height)
	a, b, left := p.rowPointers(p.a, p.aRow, height), p.copyOf(p.b), p.copyOf(p.k)
	step := func(mask reg.Register) {
		x := p.vector()
		p.load(at(b), mask, x)
		for i, sum := range sums {
			row := p.vector()
			p.load(a.row(i), mask, row)
			p.emit(opMulAdd231, row, x, sum)
		}
	}
	p.countDown(left, p.lanes(), func() {
		step(nil)
		p.advance(a, imm(p.set.bytes))
		p.ADDQ(imm(p.set.bytes), b)
	})
	p.TESTQ(left, left)
	p.unless(p.JZ, func() { step(tail) })
	p.skipRows(height)
	for _, sum := range sums {
		p.storeScalar(p.foldLanes(opAdd, sum))
	}
}

// storeScalar sets the next element of c to alpha·sum + beta·addend.
func (p product) storeScalar(sum reg.Register) {
	move := pick(p.emitter, p.VMOVSS, p.VMOVSD)
	pick(p.emitter, p.VMULSS, p.VMULSD)(p.alpha, sum, sum)
	p.unlessZero(p.beta, func() {
		addend := p.XMM()
		move(at(p.addend), addend)
		pick(p.emitter, p.VFMADD231SS, p.VFMADD231SD)(p.beta, addend, sum)
		p.ADDQ(p.addendRow, p.addend)
	})
	move(sum, at(p.c))
	p.ADDQ(p.cRow, p.c)
}
