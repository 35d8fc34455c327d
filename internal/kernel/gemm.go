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
	k, aRow, aCol, bRow, bCol := a.Cols, a.Stride, 1, b.Stride, 1
	switch form {
	case AB:
		a.mustBe(c.Rows, k)
		b.mustBe(k, c.Cols)
	case ABt:
		a.mustBe(c.Rows, k)
		b.mustBe(c.Cols, k)
		bRow, bCol = 1, b.Stride
	case AtB:
		k, aRow, aCol = a.Rows, 1, a.Stride
		a.mustBe(k, c.Rows)
		b.mustBe(k, c.Cols)
	}
	for i := range c.Rows {
		row := c.Row(i)
		for j := range row {
			var sum T
			for p := range k {
				sum += a.Data[i*aRow+p*aCol] * b.Data[p*bRow+j*bCol]
			}
			if beta == 0 {
				row[j] = alpha * sum
			} else {
				row[j] = alpha*sum + beta*row[j]
			}
		}
	}
}
