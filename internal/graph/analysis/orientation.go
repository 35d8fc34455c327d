package analysis

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// OutputsByRow says of each parameter that a product sums over its columns, so that it has
// a row for each of the layer's outputs. That is so in W·x, in x·Wᵀ and for a bank of filters.
func OutputsByRow(cost *gorgonia.Node, params gorgonia.Nodes) []bool {
	byRow := map[*gorgonia.Node]bool{}
	for _, product := range ops.OfKind(cost, ops.Product) {
		for side, n := range ops.Operands(product) {
			summed := (side == 0) != ops.Transposed(product, side)
			for ; ops.KindOf(n) == ops.Reshape || ops.KindOf(n) == ops.Transpose && n.Dims() == 2; n = ops.Operands(n)[0] {
				summed = summed != (ops.KindOf(n) == ops.Transpose)
			}
			byRow[n] = byRow[n] || summed && n.Dims() > 1
		}
	}
	answers := make([]bool, len(params))
	for l, param := range params {
		answers[l] = byRow[param]
	}
	return answers
}
