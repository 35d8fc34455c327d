package kernel

// This file imports nothing: the generator reads the layout of product from it.

// operand is a matrix with a stride along each axis.
type operand[T Float] struct {
	data     []T
	row, col int
}

// from returns the data from element (i, j) on.
func (o *operand[T]) from(i, j int) []T { return o.data[i*o.row+j*o.col:] }

func (o *operand[T]) transposed() operand[T] { return operand[T]{o.data, o.col, o.row} }

// product is the task c = alpha·a·b + beta·addend, where a is m×k and b is k×n.
// If beta is +0, the addend is not read.
type product[T Float] struct {
	c, addend, a, b operand[T]
	m, n, k         int
	alpha, beta     T
}

// transposed returns the same task for cᵀ.
func (p *product[T]) transposed() product[T] {
	return product[T]{
		p.c.transposed(), p.addend.transposed(), p.b.transposed(), p.a.transposed(),
		p.n, p.m, p.k, p.alpha, p.beta,
	}
}

// part returns the m×n×k task that starts at row i, column j and term l. After
// the first terms, a part adds to what is already in c.
func (p *product[T]) part(i, j, l, m, n, k int) product[T] {
	part := *p
	part.m, part.n, part.k = m, n, k
	part.c.data, part.a.data, part.b.data = p.c.from(i, j), p.a.from(i, l), p.b.from(l, j)
	part.addend.data = p.addend.from(i, j)
	if l > 0 {
		part.addend, part.beta = part.c, 1
	}
	return part
}

// finish stores element (i, j), given its sum over k.
func (p *product[T]) finish(i, j int, sum T) {
	sum *= p.alpha
	if p.beta != 0 {
		sum += p.beta * p.addend.data[i*p.addend.row+j]
	}
	p.c.data[i*p.c.row+j] = sum
}
