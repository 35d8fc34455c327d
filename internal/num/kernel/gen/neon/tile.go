package neon

import "slices"

// panel is a product whose columns fit a few vectors. A tile of c stays in
// registers while single lanes of a multiply rows of b.
//
// NEON cannot mask a load. So the last vector of a row ends with the row and
// overlaps the one before it, and the shared columns come out the same twice.
// Only a row that is shorter than one vector is moved in parts.
type panel struct {
	product
	bRow  *register
	width int       // in vectors
	last  *register // the offset of the last vector, if there are several
	short *register // the number of columns, if they do not fill one
}

// byWidth writes body once for each width that has heights, and runs the
// narrowest that holds the columns.
func (base product) byWidth(allHeights [][]int, body func(p panel, heights []int)) {
	p, done := panel{product: base, bRow: base.stride("b", "row"), width: 1}, base.newLabel("done")
	upTo := func(columns int, p panel) {
		n := p.count("n")
		p.emit("CMP $%d, %s", columns, n)
		p.unless(func() {
			if columns < p.lanes() {
				p.short = n
			} else if p.width > 1 {
				p.last = p.compute("SUB $%d, %s", vectorBytes, p.inBytes(n))
			}
			body(p, allHeights[p.width-1])
			p.emit("B %s", done)
		}, "BGT")
	}
	upTo(p.lanes()-1, p)
	for ; p.width <= len(allHeights); p.width++ {
		upTo(p.width*p.lanes(), p)
	}
	p.place(done)
}

func (p panel) moveRow(d direction, pointer *register, row []*register) {
	switch last := row[p.width-1]; {
	case p.short != nil:
		p.movePart(d, p.target.Size, pointer, p.short, last)
	case p.width == 1:
		p.moveWhole(d, pointer, row)
	default:
		p.moveWhole(d, pointer, row[:p.width-1])
		p.moveAt(d, last, pointer, p.last)
	}
}

// takeRow loads a row, and moves the pointer to the next.
func (p panel) takeRow(pointer, stride *register) []*register {
	row := newVectors(p.width)
	p.moveRow(load, pointer, row)
	p.Advance(pointer, stride)
	return row
}

// addMultiple adds a row, times one lane of factors, to sums.
func (p panel) addMultiple(sums, row []*register, factors *register, lane int) {
	for j, v := range row {
		p.byElement(fmlaByElement, sums[j], v, factors, lane)
	}
}

// addOuterProduct adds to sums the next row of b times the column of a whose
// elements lie at the given index from each of rows.
func (p panel) addOuterProduct(sums, rows []*register, index, b *register) {
	row := p.takeRow(b, p.bRow)
	for i, start := range rows {
		factor := newVector()
		p.moveOne(load, p.target.Size, factor, "(%s)(%s<<%d)", start, index, p.shift())
		p.addMultiple(sums[i*p.width:], row, factor, 0)
	}
}

// overTerms writes an inner loop, under a comment that gives the shape of its tile.
func (p panel) overTerms(sums []*register, manner string, left *register, step int, body func()) {
	if p.short != nil {
		manner += ", partly full"
	}
	p.emit("// %d×%d%s", len(sums)/p.width, p.width, manner)
	p.CountDown(left, step, body)
}

// tile writes the next rows of c. It leaves it to addTerms to add up their sums.
func (p panel) tile(height int, addTerms func(sums []*register, b, termsLeft *register)) {
	sums := p.zeroed(height * p.width)
	addTerms(sums, p.data("b"), p.count("k"))

	alpha, one := p.factor("alpha"), newVector()
	p.emit("%s $(1.0), %s", p.scalarOp("FMOV"), one.float())
	p.emit("%s %s, %s", p.scalarOp("FCMP"), one.float(), alpha.float())
	p.unless(func() {
		for _, sum := range sums {
			p.byElement(fmulByElement, sum, sum, alpha, 0)
		}
	}, "BEQ")
	p.ifAdding(func(beta, addendRow *register) {
		for row := range slices.Chunk(sums, p.width) {
			p.addMultiple(row, p.takeRow(p.addend, addendRow), beta, 0)
		}
	})
	cRow := p.stride("c", "row")
	for row := range slices.Chunk(sums, p.width) {
		p.moveRow(store, p.c, row)
		p.Advance(p.c, cRow)
	}
}
