package glm

import (
	"github.com/fourwd-catalyst/fourwd/internal/num/csr"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// predictRow sets p to a sparse row times the weights, and returns Σ step·x² over the
// row. steps has an entry for each feature, or is nil for ones.
func predictRow[T kernel.Float](p, weights, steps []float64, indices []int, values []T) (reach float64) {
	values = values[:len(indices)]
	switch k := len(p); {
	case k > 1:
		clear(p)
		for at, j := range indices {
			x := float64(values[at])
			csr.AddScaled(p, x, weights[j*k:][:k])
			if x *= x; steps != nil {
				x *= steps[j]
			}
			reach += x
		}
	case steps == nil:
		p[0], reach = dotAndSquares(weights, indices, values)
	default:
		var sum float64
		steps = steps[:len(weights)]
		for at, j := range indices {
			x := float64(values[at])
			sum, reach = sum+x*weights[j], reach+x*x*steps[j]
		}
		p[0] = sum
	}
	return reach
}

func dotAndSquares[T kernel.Float](weights []float64, indices []int, values []T) (sum, squares float64) {
	values = values[:len(indices)]
	at := 0
	for ; at+4 <= len(indices); at += 4 {
		j, v := (*[4]int)(indices[at:at+4]), (*[4]T)(values[at:at+4])
		a, b, c, d := float64(v[0]), float64(v[1]), float64(v[2]), float64(v[3])
		sum += (a*weights[j[0]] + b*weights[j[1]]) + (c*weights[j[2]] + d*weights[j[3]])
		squares += (a*a + b*b) + (c*c + d*d)
	}
	for ; at < len(indices); at++ {
		x := float64(values[at])
		sum, squares = sum+x*weights[indices[at]], squares+x*x
	}
	return sum, squares
}

// moveRow takes step·x·change off the weights of each feature of a sparse row.
func moveRow[T kernel.Float](weights, steps, change []float64, indices []int, values []T) {
	values = values[:len(indices)]
	switch k, by := len(change), change[0]; {
	case k > 1:
		for at, j := range indices {
			x := float64(values[at])
			if steps != nil {
				x *= steps[j]
			}
			csr.AddScaled(weights[j*k:][:k], -x, change)
		}
	case steps == nil:
		for at, j := range indices {
			weights[j] -= by * float64(values[at])
		}
	default:
		steps = steps[:len(weights)]
		for at, j := range indices {
			weights[j] -= by * float64(values[at]) * steps[j]
		}
	}
}
