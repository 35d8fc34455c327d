package neon

// These list, for a panel of one vector, two, and so on, the heights of the tiles
// that cover it. The first fills the registers and the others take the remaining
// rows. The widest panels serve products with a single row, and nine rows divide a
// bank of 3×3 filters evenly.
var (
	tileHeights    = [][]int{{12, 4, 1}, {12, 8, 4, 1}, {8, 4, 2, 1}, {6, 4, 2, 1}, {1}, {1}, {1}, {1}}
	indexedHeights = [][]int{{12, 9, 4, 1}, {12, 9, 4, 1}, {9, 4, 2, 1}, {6, 4, 2, 1}}
)

// Panel writes the general matrix product, whose a may have any strides.
func (m *machine) Panel() {
	m.productFunction(func(base product) {
		base.byWidth(tileHeights, func(p panel, heights []int) {
			if p.width == 1 {
				p.narrowTiles()
			}
			for _, height := range heights {
				m.CountDown(p.rowsLeft, height, func() {
					p.tile(height, func(sums []*register, b, left *register) {
						p.addTerms(sums, p.takeRows(height), m.compute("MOVD ZR"), b, left)
					})
				})
			}
		})
	})
}

// addTerms adds up the terms from the given index on, one at a time.
func (p panel) addTerms(sums, rows []*register, index, b, left *register) {
	step := p.read(p.field("a").Field("col"))
	p.overTerms(sums, "", left, 1, func() {
		p.addOuterProduct(sums, rows, index, b)
		p.Advance(index, step)
	})
}

// narrowTiles covers as many rows as it can of a panel that is one vector wide.
// With a load for each multiplication the loads would set the pace, so it reads a
// by whole vectors, along whichever axis is contiguous.
func (p panel) narrowTiles() {
	along := func(axis string, height int, addTerms func(sums []*register, b, left *register)) {
		p.emit("CMP $1, %s", p.read(p.field("a").Field(axis)))
		p.unless(func() { p.CountDown(p.rowsLeft, height, func() { p.tile(height, addTerms) }) }, "BNE")
	}
	along("col", 14, p.addAlongRows)
	along("row", 16, p.addAlongColumns)
}

// addAlongRows takes a vector's worth of terms from each row of a.
func (p panel) addAlongRows(sums []*register, b, left *register) {
	rows, offset := p.takeRows(len(sums)), p.compute("MOVD ZR")
	p.overTerms(sums, ", along rows", left, p.lanes(), func() {
		factors := newVectors(len(rows))
		for i, row := range rows {
			p.moveAt(load, factors[i], row, offset)
		}
		for lane := range p.lanes() {
			row := p.takeRow(b, p.bRow)
			for i := range sums {
				p.addMultiple(sums[i:], row, factors[i], lane)
			}
		}
		p.Increase(offset, vectorBytes)
	})
	p.addTerms(sums, rows, p.compute("LSR $%d, %s", p.shift(), offset), b, left)
}

// addAlongColumns takes one term from a vector's worth of rows of a.
func (p panel) addAlongColumns(sums []*register, b, left *register) {
	column, aCol := p.copyOf(p.a), p.stride("a", "col")
	p.Increase(p.a, len(sums)*p.target.Size)
	p.overTerms(sums, ", along columns", left, 1, func() {
		row, factors := p.takeRow(b, p.bRow), newVectors(len(sums)/p.lanes())
		p.moveWhole(load, column, factors)
		p.Advance(column, aCol)
		for i := range sums {
			p.addMultiple(sums[i:], row, factors[i/p.lanes()], i%p.lanes())
		}
	})
}

// IndexedPanel writes the product whose a[i][l] is a.data[rows[i]+terms[l]].
func (m *machine) IndexedPanel() {
	m.productFunction(func(base product) {
		offsets := m.integer(m.param("rows").Base())
		base.byWidth(indexedHeights, func(p panel, heights []int) {
			for _, height := range heights {
				m.CountDown(p.rowsLeft, height, func() {
					p.tile(height, func(sums []*register, b, left *register) { p.addIndexedTerms(sums, offsets, b, left) })
				})
			}
		})
	})
}

func (p panel) addIndexedTerms(sums []*register, offsets, b, left *register) {
	rows := make([]*register, len(sums)/p.width)
	for i := range rows {
		rows[i] = p.compute("MOVD %d(%s)", 8*i, offsets)
		p.ToAddress(rows[i], p.a)
	}
	p.Increase(offsets, 8*len(rows))
	terms := p.integer(p.param("terms").Base())
	if p.width <= 2 && len(rows) > 4 { // so few multiplications to a load that the loop's own work shows
		p.overTerms(sums, ", two terms", left, 2, func() {
			first, second := newInteger(), newInteger()
			p.emit("LDP.P 16(%s), (%s, %s)", terms, first, second)
			p.addOuterProduct(sums, rows, first, b)
			p.addOuterProduct(sums, rows, second, b)
		})
	}
	p.overTerms(sums, "", left, 1, func() {
		p.addOuterProduct(sums, rows, p.compute("MOVD (%s)", terms), b)
		p.Increase(terms, 8)
	})
}
