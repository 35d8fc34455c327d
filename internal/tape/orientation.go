package tape

import "gorgonia.org/gorgonia"

// OutputsByRow says of each parameter that a product sums over its columns, so that it has
// a row for each of the layer's outputs. That is so in W·x, in x·Wᵀ and for a bank of filters.
func OutputsByRow(cost *gorgonia.Node, params gorgonia.Nodes) []bool {
	byRow := map[*gorgonia.Node]bool{}
	for _, product := range ofKind(cost, "linAlgBinOp") {
		for side, n := range Operands(product) {
			summed := (side == 0) != fields(product).FieldByName([]string{"transA", "transB"}[side]).Bool()
			for ; Kind(n) == "reshapeOp" || Kind(n) == "transposeOp" && n.Dims() == 2; n = Operands(n)[0] {
				summed = summed != (Kind(n) == "transposeOp")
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
