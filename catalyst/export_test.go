package catalyst

// ProxOf applies the proximal operator of step·p to x.
func ProxOf[T Float](p Penalty, b Block, x []T, step float64) { newRegularizer[T](p, b).prox(x, step) }

// ResidualOf returns dist²(0, grad + ∂p(x)).
func ResidualOf[T Float](p Penalty, b Block, x, grad []T) float64 {
	return newRegularizer[T](p, b).residual(x, grad)
}
