package avx

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// foldedRows is how many rows of a folded tile share a vector: one for each of
// AVX-512's 128-bit quarters.
const foldedRows = 4

// foldedTiles covers as many rows as it can of a panel whose last vector is at
// most a quarter full. The last columns of four rows then share one vector, and
// take one multiplication instead of four. The bits are those of a plain tile.
func (p panel) foldedTiles(inLast reg.Register) {
	if p.Set != AVX512 || p.width < 2 || p.width > 4 {
		return
	}
	quarter := p.Lanes() / foldedRows
	p.CMPQ(inLast, imm(quarter))
	p.unless(p.JG, func() {
		quarters := make([]reg.Register, foldedRows)
		for q := 1; q < foldedRows; q++ {
			quarters[q] = p.K()
			p.KMOVW(p.copyOf(imm((1<<quarter-1)<<(q*quarter))).As32(), quarters[q])
		}
		for _, height := range []int{2 * foldedRows, foldedRows} {
			p.countDown(p.rowsLeft, height, func() { p.foldedTile(height, quarters) })
		}
	})
}

func (p panel) foldedTile(height int, quarters []reg.Register) {
	whole := p
	whole.width, whole.mask = p.width-1, nil
	p.Commentf("%d rows by %d vectors and a quarter", height, whole.width)
	all := p.zeroed(height*whole.width + height/foldedRows)
	sums, folded := all[:height*whole.width], all[height*whole.width:]
	p.overTerms(height, func(a rowPointers, b reg.Register) {
		row := p.loadRow(b)
		last, merged := row[whole.width], p.vector()
		p.VSHUFF32X4(operand.U8(0), last, last, last)
		for i := range height {
			factor := merged
			if i%foldedRows > 0 {
				factor = p.vector()
			}
			p.emit(opBroadcast, a.row(i), factor)
			for j := range whole.width {
				p.emit(opMulAdd231, row[j], factor, sums[i*whole.width+j])
			}
			if i%foldedRows > 0 {
				p.blend(quarters[i%foldedRows], factor, merged, merged)
			}
			if i%foldedRows == foldedRows-1 {
				p.emit(opMulAdd231, last, merged, folded[i/foldedRows])
			}
		}
	})
	p.unfold(folded)
	whole.scaleAndAdd(sums)
	whole.storeTile(sums)
}

// unfold finishes the last columns of a folded tile, one row at a time.
func (p panel) unfold(folded []vector) {
	last, offset := p, imm((p.width-1)*p.Set.Bytes)
	last.width, last.c, last.addend = 1, p.copyOf(p.c), p.copyOf(p.addend)
	p.ADDQ(offset, last.c)
	p.ADDQ(offset, last.addend)
	for i := range foldedRows * len(folded) {
		row := p.vector()
		p.VSHUFF32X4(operand.U8(i%foldedRows), folded[i/foldedRows], folded[i/foldedRows], row)
		last.scaleAndAdd([]vector{row})
		last.storeTile([]vector{row})
	}
}
