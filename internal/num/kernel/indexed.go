package kernel

import "slices"

// Offsets is a list of places in a slice, none before the one that it follows.
type Offsets struct{ list []int }

// Axis is N places that lie Step apart.
type Axis struct{ N, Step int }

// Grid returns every sum of one place from each axis, the last axis varying
// fastest. It panics unless they come out in order.
func Grid(axes ...Axis) Offsets {
	list := []int{0}
	for _, axis := range axes {
		finer := make([]int, 0, len(list)*axis.N)
		for _, at := range list {
			for i := range axis.N {
				finer = append(finer, at+i*axis.Step)
			}
		}
		list = finer
	}
	if len(list) == 0 || !slices.IsSorted(list) {
		panic("kernel: offsets are out of order")
	}
	return Offsets{list}
}

// Len returns the number of offsets.
func (o Offsets) Len() int { return len(o.list) }

// Range returns offsets from to to-1.
func (o Offsets) Range(from, to int) Offsets {
	return Offsets{o.list[:len(o.list):len(o.list)][from:to]}
}

// Indexed is the matrix whose element (i, j) is Data[Rows[i]+Cols[j]]. With the
// corners of an image's windows as Rows and the places within a window as Cols,
// it is the matrix of the image's patches, which then need not be copied out.
type Indexed[T Float] struct {
	Data       []T
	Rows, Cols Offsets
}

// Transposed returns the view whose rows are a's columns.
func (a Indexed[T]) Transposed() Indexed[T] { return Indexed[T]{a.Data, a.Cols, a.Rows} }

// mustHold panics unless span numbers from every element on lie inside the data.
func (a *Indexed[T]) mustHold(span int) {
	rows, cols := a.Rows.list, a.Cols.list
	if span < 1 || rows[len(rows)-1]+cols[len(cols)-1]+span > len(a.Data) {
		panic("kernel: offsets lie outside the data")
	}
}

// GemmIndexed sets c = a·b + addend. An addend with no Data is zero, one with
// Stride 0 is a bias, and c itself accumulates. Subnormal numbers may be taken as zero.
func GemmIndexed[T Float](c Matrix[T], a Indexed[T], b, addend Matrix[T]) {
	p := product[T]{
		c: operand[T]{c.Data, c.Stride, 1}, a: operand[T]{data: a.Data}, b: operand[T]{b.Data, b.Stride, 1},
		m: a.Rows.Len(), n: c.Cols, k: a.Cols.Len(), alpha: 1,
	}
	a.mustHold(1)
	b.mustBe(p.k, p.n)
	c.mustBe(p.m, p.n)
	if p.addend = p.c; addend.Data != nil {
		addend.mustBe(p.m, p.n)
		p.addend, p.beta = operand[T]{addend.Data, addend.Stride, 1}, 1
	}
	rows := p.m
	if p.m > p.k {
		rows = indexedRows
	}
	for i := 0; i < p.m; i += rows {
		part := p.part(i, 0, 0, min(rows, p.m-i), p.n, p.k)
		part.byIndexedPanels(a.Rows.list[i:], a.Cols.list)
	}
}

// indexedRows stands for blockRows. The height of every full tile divides it.
const indexedRows = 504

func (p *product[T]) byIndexedPanels(rows, terms []int) {
	lanes, vectors := tiling[T](indexedRows)
	depth := blockTerms * max(panelBytes/sizeOf[T]()/max(p.n, lanes), 1) // a narrow piece of b can be deeper
	for l, k := 0, 0; l < p.k; l += k {
		k = evenShare(p.k-l, depth)
		for j, n := 0, 0; j < p.n; j += n {
			n = min(p.n-j, lanes*evenShare(ceilDiv(p.n-j, lanes), vectors))
			part := p.part(0, j, l, p.m, n, k)
			indexedPanel(&part, rows, terms[l:l+k])
		}
	}
}

// indexedPanelGo covers c with tiles of 2×4 and its edge with tiles of 2×1. An odd
// last row goes twice.
func indexedPanelGo[T Float](p *product[T], rows, terms []int) {
	for i := 0; i < p.m; i += 2 {
		a0, a1, j := p.a.data[rows[i]:], p.a.data[rows[min(i+1, p.m-1)]:], 0
		for ; j+4 <= p.n; j += 4 {
			s00, s01, s02, s03, s10, s11, s12, s13 := indexedSums2x4(a0, a1, p.b.from(0, j), terms, p.b.row)
			if p.finishFour(i, j, s00, s01, s02, s03); i+1 < p.m {
				p.finishFour(i+1, j, s10, s11, s12, s13)
			}
		}
		for ; j < p.n; j++ {
			var s0, s1 T
			for l, at := range terms {
				y := p.b.data[l*p.b.row+j]
				s0, s1 = s0+a0[at]*y, s1+a1[at]*y
			}
			if p.finish(i, j, s0); i+1 < p.m {
				p.finish(i+1, j, s1)
			}
		}
	}
}

func indexedSums2x4[T Float](a0, a1, b []T, terms []int, bRow int) (s00, s01, s02, s03, s10, s11, s12, s13 T) {
	for l, at := range terms {
		x0, x1, y := a0[at], a1[at], (*[4]T)(b[l*bRow:])
		s00, s01, s02, s03 = s00+x0*y[0], s01+x0*y[1], s02+x0*y[2], s03+x0*y[3]
		s10, s11, s12, s13 = s10+x1*y[0], s11+x1*y[1], s12+x1*y[2], s13+x1*y[3]
	}
	return s00, s01, s02, s03, s10, s11, s12, s13
}
