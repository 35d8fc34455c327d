package kernel

// panelGo covers c with tiles of 2×4, whose sums fit the registers of any
// 64-bit processor, and its edges with smaller ones.
func panelGo[T Float](p *product[T]) {
	wide := p.n &^ 3
	for i := 0; i+2 <= p.m; i += 2 {
		for j := 0; j < wide; j += 4 {
			p.tile2x4(i, j)
		}
	}
	for j := 0; j < wide && p.m%2 == 1; j += 4 {
		p.tile1x4(p.m-1, j)
	}
	for j := wide; j < p.n; j++ {
		p.column(j)
	}
}

func matVecGo[T Float](p *product[T]) { p.column(0) }

func (p *product[T]) tile2x4(i, j int) {
	a0, a1 := p.a.from(i, 0), p.a.from(i+1, 0)
	s00, s01, s02, s03, s10, s11, s12, s13 := sums2x4(a0, a1, p.b.from(0, j), p.k, p.a.col, p.b.row)
	p.finishFour(i, j, s00, s01, s02, s03)
	p.finishFour(i+1, j, s10, s11, s12, s13)
}

// sums2x4 reads b one element at a time: the bounds checks stop the compiler
// from doing all the products first, for which amd64 has too few registers.
func sums2x4[T Float](a0, a1, b []T, k, aCol, bRow int) (s00, s01, s02, s03, s10, s11, s12, s13 T) {
	a0 = a0[:len(a1)]
	for ia, ib := 0, 0; k > 0; k, ia, ib = k-1, ia+aCol, ib+bRow {
		x0, x1 := a0[ia], a1[ia]
		s00, s10 = s00+x0*b[ib], s10+x1*b[ib]
		s01, s11 = s01+x0*b[ib+1], s11+x1*b[ib+1]
		s02, s12 = s02+x0*b[ib+2], s12+x1*b[ib+2]
		s03, s13 = s03+x0*b[ib+3], s13+x1*b[ib+3]
	}
	return s00, s01, s02, s03, s10, s11, s12, s13
}

func (p *product[T]) tile1x4(i, j int) {
	var s0, s1, s2, s3 T
	a, b := p.a.from(i, 0), p.b.from(0, j)
	for l := range p.k {
		x, y := a[l*p.a.col], (*[4]T)(b[l*p.b.row:])
		s0 += x * y[0]
		s1 += x * y[1]
		s2 += x * y[2]
		s3 += x * y[3]
	}
	p.finishFour(i, j, s0, s1, s2, s3)
}

func (p *product[T]) finishFour(i, j int, s0, s1, s2, s3 T) {
	p.finish(i, j, s0)
	p.finish(i, j+1, s1)
	p.finish(i, j+2, s2)
	p.finish(i, j+3, s3)
}

// column works out column j, two rows at a time. An odd last row goes twice.
func (p *product[T]) column(j int) {
	b := p.b.from(0, j)
	for i := 0; i < p.m; i += 2 {
		var s0, s1 T
		a0, a1 := p.a.from(i, 0), p.a.from(min(i+1, p.m-1), 0)
		for l := range p.k {
			y := b[l*p.b.row]
			s0 += a0[l*p.a.col] * y
			s1 += a1[l*p.a.col] * y
		}
		p.finish(i, j, s0)
		if i+1 < p.m {
			p.finish(i+1, j, s1)
		}
	}
}

// transposeGo works in strips, so that it writes whole cache lines.
func transposeGo[T Float](dst, src *Matrix[T]) {
	const strip = 16
	for top := 0; top < src.Rows; top += strip {
		for j := range src.Cols {
			out := dst.Row(j)[top:min(top+strip, src.Rows)]
			for i := range out {
				out[i] = src.Data[(top+i)*src.Stride+j]
			}
		}
	}
}
