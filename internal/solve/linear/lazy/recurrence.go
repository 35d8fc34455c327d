package lazy

import (
	"math"
	"sort"

	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

// A recurrence is what a step does to a weight that its rows leave out:
//
//	z ← prox(keep·z + shift)
//
// The map is monotone, and affine on each side of zero. So any number of steps are at
// most three geometric series: towards zero, at zero, and away from it.
type recurrence struct {
	keep              float64
	threshold, shrink float64 // of the prox
	lower, upper      float64
	series            []float64 // 1 + r + … + rᵏ⁻¹ for each k, where r = keep·shrink
}

// reset prepares for up to so many steps of that length.
func (r *recurrence) reset(penalty prox.Entry, keep, step float64, steps int) {
	*r = recurrence{keep, step * penalty.L1, 1 / (1 + step*penalty.L2), penalty.Lower, penalty.Upper, append(r.series[:0], 0)}
	for k := range steps {
		r.series = append(r.series, 1+keep*r.shrink*r.series[k])
	}
}

func (r *recurrence) prox(z float64) float64 {
	switch {
	case z > r.threshold:
		z = (z - r.threshold) * r.shrink
	case z >= -r.threshold:
		z = 0
	default:
		z = (z + r.threshold) * r.shrink
	}
	if z < r.lower || z > r.upper {
		return min(max(z, r.lower), r.upper)
	}
	return z
}

// after returns z after so many steps.
func (r *recurrence) after(z, shift float64, steps int) float64 {
	for steps > 0 {
		from := z
		if z, steps = r.prox(r.keep*z+shift), steps-1; z == from || math.IsNaN(z) {
			break
		}
		if steps == 0 || r.keep < 0 || z == 0 && r.threshold > 0 { // a negative keep is not monotone
			continue
		}
		move := (r.keep*z+shift-math.Copysign(r.threshold, z))*r.shrink - z
		crosses := func(k int) bool { return r.threshold > 0 && (z+r.series[k]*move)*math.Copysign(1, z) <= 0 }
		k := steps
		if crosses(k) {
			k = sort.Search(k, crosses) - 1
		}
		z, steps = min(max(z+r.series[k]*move, r.lower), r.upper), steps-k
	}
	return z
}
