package catalyst

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

func alone[T Float](p Penalty, b Block) prox.Penalties[T] {
	return prox.New(layout.New[T]([]Block{b}), []prox.Spec{p.spec})
}

// ProxOf applies the proximal operator of step·p to x.
func ProxOf[T Float](p Penalty, b Block, x []T, step float64) { alone[T](p, b).Prox(0, x, step) }

// ResidualOf returns dist²(0, grad + ∂p(x)).
func ResidualOf[T Float](p Penalty, b Block, x, grad []T) float64 {
	return alone[T](p, b).Residual(0, x, grad)
}
