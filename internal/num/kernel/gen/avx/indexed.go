package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// indexedHeights is tileHeights for an indexed panel. Each row of a tile takes a
// general register, and nine rows divide a bank of 3×3 filters evenly.
func (e *emitter) indexedHeights() [][]int {
	if e.Set == AVX512 {
		return [][]int{{9, 4, 2, 1}, {9, 4, 2, 1}, {8, 4, 2, 1}, {6, 4, 2, 1}}
	}
	return [][]int{{9, 4, 2, 1}, {6, 4, 2, 1}}
}

// indexedPanel is a panel that finds the elements of a through two lists of
// offsets. All that the inner loop does not need stays on the stack.
type indexedPanel struct {
	panel
	data, rows, termsEnd, nextC, nextAddend operand.Mem
}

// indexedPanel writes the product whose a[i][l] is a.data[rows[i]+terms[l]].
func (e *emitter) indexedPanel() {
	e.productFunction(func(base product) {
		p := indexedPanel{panel: panel{product: base}, data: e.spill(base.a), nextC: e.spill(base.c), nextAddend: e.spill(base.addend)}
		p.rows, p.bRow = e.spill(e.integer(e.Param("rows").Base())), base.stride("b", "row")
		end := e.integer(e.Param("terms").Base())
		e.LEAQ(at(end).Idx(e.integer(e.Param("terms").Len()), 8), end)
		p.termsEnd = e.spill(end)
		p.byWidth(e.indexedHeights(), func(heights []int, _ reg.Register) {
			for _, height := range heights {
				e.countDown(p.rowsLeft, height, func() { p.tile(height) })
			}
		})
	})
}

func (p indexedPanel) tile(height int) {
	p.Commentf("%d rows by %d vectors", height, p.width)
	sums, rows := p.zeroed(height*p.width), make([]reg.Register, height)
	offsets, data := p.copyOf(p.rows), p.copyOf(p.data)
	for i := range rows {
		rows[i] = p.copyOf(at(offsets).Offset(8 * i))
		p.LEAQ(at(data).Idx(rows[i], uint8(p.Size)), rows[i])
	}
	p.ADDQ(imm(8*height), p.rows)

	terms, b, loop := p.integer(p.Param("terms").Base()), p.copyOf(p.b), p.newLabel("loop")
	p.place(loop)
	term := p.copyOf(at(terms))
	p.addOuterProduct(sums, func(i int) operand.Mem { return at(rows[i]).Idx(term, uint8(p.Size)) }, b)
	p.ADDQ(p.bRow, b)
	p.ADDQ(imm(8), terms)
	p.CMPQ(terms, p.termsEnd)
	p.JNE(loop)

	p.c, p.addend = p.copyOf(p.nextC), p.copyOf(p.nextAddend)
	p.scaleAndAdd(sums)
	p.storeTile(sums)
	p.MOVQ(p.c, p.nextC)
	p.MOVQ(p.addend, p.nextAddend)
}
