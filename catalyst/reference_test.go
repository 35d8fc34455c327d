package catalyst_test

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// A reference is a penalty with its definition written out plainly.
type reference struct {
	penalty catalyst.Penalty
	coupled bool
	value   func(x []float64) float64
	// least replaces grad with the shortest vector in grad + ∂ψ(x).
	least func(grad, x []float64)
	prox  func(x []float64, step float64) // only where customReference needs it
}

func noReference() reference {
	return reference{value: func([]float64) float64 { return 0 }, least: func(_, _ []float64) {}}
}

func shrunk(v, by float64) float64 { return math.Copysign(max(math.Abs(v)-by, 0), v) }

func elasticReference(l1, l2 float64) reference {
	return reference{
		penalty: catalyst.ElasticNet(l1, l2),
		value: func(x []float64) (sum float64) {
			for _, v := range x {
				sum += l1*math.Abs(v) + l2/2*v*v
			}
			return sum
		},
		least: func(grad, x []float64) {
			for j, v := range x {
				if v == 0 {
					grad[j] = shrunk(grad[j], l1)
				} else {
					grad[j] += math.Copysign(l1, v) + l2*v
				}
			}
		},
		prox: func(x []float64, step float64) {
			for j, v := range x {
				x[j] = shrunk(v, step*l1) / (1 + step*l2)
			}
		},
	}
}

func boxReference(lower, upper float64) reference {
	return reference{
		penalty: catalyst.Box(lower, upper),
		value: func(x []float64) float64 {
			for _, v := range x {
				if v < lower || v > upper {
					return math.Inf(1)
				}
			}
			return 0
		},
		least: func(grad, x []float64) {
			for j, v := range x {
				if v == lower && grad[j] > 0 || v == upper && grad[j] < 0 {
					grad[j] = 0
				}
			}
		},
	}
}

func nonNegativeReference() reference {
	ref := boxReference(0, math.Inf(1))
	ref.penalty = catalyst.NonNegative()
	return ref
}

func dotOver(indices []int, x, y []float64) (sum float64) {
	for _, j := range indices {
		sum += x[j] * y[j]
	}
	return sum
}

// groupReference passes given to GroupLasso, and expects it to mean groups.
func groupReference(weight float64, given, groups [][]int) reference {
	return reference{
		penalty: catalyst.GroupLasso(weight, given...), coupled: true,
		value: func(x []float64) (sum float64) {
			for _, group := range groups {
				sum += weight * math.Sqrt(dotOver(group, x, x))
			}
			return sum
		},
		least: func(grad, x []float64) {
			for _, group := range groups {
				length, slope := math.Sqrt(dotOver(group, x, x)), math.Sqrt(dotOver(group, grad, grad))
				for _, j := range group {
					if length > 0 {
						grad[j] += weight * x[j] / length
					} else if slope > 0 {
						grad[j] *= shrunk(slope, weight) / slope
					}
				}
			}
		},
	}
}

func ballReference(cols int) reference {
	const slack = 1e-6
	columns := func(x []float64) [][]int {
		indices := make([][]int, cols)
		for j := range x {
			indices[j%cols] = append(indices[j%cols], j)
		}
		return indices
	}
	return reference{
		penalty: catalyst.UnitColumns(), coupled: true,
		value: func(x []float64) float64 {
			for _, column := range columns(x) {
				if dotOver(column, x, x) > 1+slack {
					return math.Inf(1)
				}
			}
			return 0
		},
		least: func(grad, x []float64) {
			for _, column := range columns(x) {
				if along := dotOver(column, grad, x); along < 0 && dotOver(column, x, x) > 1-slack {
					for _, j := range column {
						grad[j] -= along * x[j]
					}
				}
			}
		},
	}
}

func customReference(ref reference) reference {
	ref.penalty, ref.coupled = catalyst.CustomPenalty(ref.value, ref.prox), true
	return ref
}
