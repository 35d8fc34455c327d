package avx

import (
	"github.com/mmcloughlin/avo/reg"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel/gen/isa"
)

// matVec writes the product of a matrix and a vector, both contiguous along k,
// as several dot products at a time.
func (e *emitter) matVec() {
	e.productFunction(func(p product) {
		inLast := e.copyOf(p.k)
		e.ANDQ(imm(e.Lanes()-1), inLast)
		mask := e.firstLanes(inLast)
		for _, height := range []int{8, 4, 1} {
			e.countDown(p.rowsLeft, height, func() { p.dotProducts(height, mask) })
		}
	})
}

func (p product) dotProducts(height int, tail reg.Register) {
	sums := p.zeroed(height)
	a, b, left := p.rowPointers(p.a, p.aRow, height), p.copyOf(p.b), p.copyOf(p.k)
	fetchAhead := p.streamer(height)
	step := func(mask reg.Register) {
		fetchAhead()
		x := p.vector()
		p.load(at(b), mask, x)
		for i, sum := range sums {
			row := p.vector()
			p.load(a.row(i), mask, row)
			p.emit(opMulAdd231, row, x, sum)
		}
	}
	p.countDown(left, p.Lanes(), func() {
		step(nil)
		p.advance(a, imm(p.Set.Bytes))
		p.ADDQ(imm(p.Set.Bytes), b)
	})
	p.TESTQ(left, left)
	p.unless(p.JZ, func() { step(tail) })
	p.skipRows(height)
	for _, sum := range sums {
		p.storeScalar(p.foldLanes(opAdd, sum))
	}
}

// streamer returns a function that asks for the next bytes of a, some rows ahead,
// as many as one step of the dot products reads. Short rows that are read side by
// side do not look like a stream to the processor, and long ones do.
func (p product) streamer(height int) func() {
	const distance, longRow = 4096, 4096
	if height < 8 {
		return func() {}
	}
	ahead, bytes := p.GP64(), height*p.Set.Bytes
	p.LEAQ(at(p.a).Idx(p.aRow, uint8(height)).Offset(distance), ahead)
	return func() {
		p.CMPQ(p.aRow, imm(longRow))
		p.unless(p.JG, func() {
			for line := 0; line < bytes; line += cacheLine {
				p.PREFETCHT0(at(ahead).Offset(line))
			}
			p.ADDQ(imm(bytes), ahead)
		})
	}
}

// storeScalar sets the next element of c to alpha·sum + beta·addend.
func (p product) storeScalar(sum reg.Register) {
	move := isa.Pick(p.Precision, p.VMOVSS, p.VMOVSD)
	isa.Pick(p.Precision, p.VMULSS, p.VMULSD)(p.alpha, sum, sum)
	p.unlessZero(p.beta, func() {
		addend := p.XMM()
		move(at(p.addend), addend)
		isa.Pick(p.Precision, p.VFMADD231SS, p.VFMADD231SD)(p.beta, addend, sum)
		p.ADDQ(p.addendRow, p.addend)
	})
	move(sum, at(p.c))
	p.ADDQ(p.cRow, p.c)
}
