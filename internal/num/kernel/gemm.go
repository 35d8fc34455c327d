package kernel

// Form says which operand of a matrix product is transposed.
type Form int

// The forms of a product.
const (
	AB  Form = iota // A·B, the fastest
	ABt             // A·Bᵀ; transpose B once and use AB if it serves many small products
	AtB             // Aᵀ·B
)

// Gemm sets c = alpha·product + beta·c, where product is A·B, A·Bᵀ or Aᵀ·B.
// With beta 0 it overwrites c without reading it; beta 1 accumulates. The
// matrix c must not overlap a or b. Subnormal numbers may be taken as zero.
func Gemm[T Float](c, a, b Matrix[T], form Form, alpha, beta T) {
	GemmPlus(c, a, b, form, alpha, beta, c)
}

// GemmPlus is [Gemm] for c = alpha·product + beta·addend.
func GemmPlus[T Float](c, a, b Matrix[T], form Form, alpha, beta T, addend Matrix[T]) {
	var p product[T]
	p.describe(&c, &a, &b, form)
	addend.mustBe(p.m, p.n)
	p.addend, p.alpha = operand[T]{addend.Data, addend.Stride, 1}, alpha
	if beta != 0 {
		p.beta = beta
	}
	p.run()
}

// GemmBias is [Gemm] for c[i][j] = product[i][j] + bias[j].
func GemmBias[T Float](c, a, b Matrix[T], form Form, bias []T) {
	var p product[T]
	p.describe(&c, &a, &b, form)
	p.addend, p.alpha, p.beta = operand[T]{bias[:len(bias):len(bias)][:c.Cols], 0, 1}, 1, 1
	p.run()
}

// describe checks the shapes, and sets the sizes, c, a and b.
func (p *product[T]) describe(c, a, b *Matrix[T], form Form) {
	p.m, p.n, p.k = c.Rows, c.Cols, a.Cols
	c.mustBe(p.m, p.n)
	p.c.data, p.c.row, p.c.col = c.Data, c.Stride, 1
	p.a.data, p.b.data = a.Data, b.Data
	if form == AtB {
		p.k, p.a.row, p.a.col = a.Rows, 1, a.Stride
		a.mustBe(p.k, p.m)
	} else {
		p.a.row, p.a.col = a.Stride, 1
		a.mustBe(p.m, p.k)
	}
	if form == ABt {
		p.b.row, p.b.col = 1, b.Stride
		b.mustBe(p.n, p.k)
	} else {
		p.b.row, p.b.col = b.Stride, 1
		b.mustBe(p.k, p.n)
	}
}

// run chooses the way to multiply that suits the shape and the layout.
func (p *product[T]) run() {
	const few = 3 // rows or columns, for which dot products beat tiles
	alongK := p.a.col == 1 && p.b.row == 1 && p.k > 1
	switch {
	case p.m == 0 || p.n == 0:
	case p.k == 0:
		for i := range p.m * p.n {
			p.finish(i/p.n, i%p.n, 0)
		}
	case alongK && p.n <= min(few, p.m):
		p.byColumns()
	case alongK && p.m <= few:
		t := p.transposed()
		t.byColumns()
	case p.n == 1 && p.a.row == 1 && p.c.row == 1 && p.addend.row == 1:
		t := p.transposed()
		t.byPanels(nil)
	case p.b.col != 1 || p.gainsFromPacking():
		p.byPackedPanels()
	default:
		p.byPanels(nil)
	}
}

func (p *product[T]) byColumns() {
	if p.n == 1 {
		matVec(p)
		return
	}
	for j := range p.n {
		column := p.part(0, j, 0, p.m, 1, p.k)
		matVec(&column)
	}
}
