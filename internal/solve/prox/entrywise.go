package prox

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// entrywise is l1·|x| + l2/2·x² on [lower, upper], for each coordinate.
type entrywise[T kernel.Float] struct {
	l1, l2       float64
	lower, upper T
}

func (e *entrywise[T]) smooth() bool { return e.l1 == 0 && e.l2 > 0 }

func (e *entrywise[T]) value(x []T) float64 {
	var sum float64
	for _, v := range x {
		if v < e.lower || v > e.upper {
			return math.Inf(1)
		}
		size := math.Abs(float64(v))
		sum += size * (e.l1 + e.l2/2*size)
	}
	return sum
}

func (e *entrywise[T]) prox(x []T, step float64) {
	threshold, shrink := T(step*e.l1), T(1/(1+step*e.l2))
	switch {
	case e.l1 > 0:
		for j, v := range x {
			x[j] = softThreshold(v, threshold) * shrink
		}
	case e.l2 > 0:
		kernel.Scale(x, shrink, x)
	default:
		for j, v := range x {
			x[j] = min(max(v, e.lower), e.upper)
		}
	}
}

// proxOne is prox for a single coordinate.
func (e *entrywise[T]) proxOne(v, step T) T {
	return min(max(softThreshold(v, step*T(e.l1))/(1+step*T(e.l2)), e.lower), e.upper)
}

// softThreshold moves v towards zero by at most threshold.
func softThreshold[T kernel.Float](v, threshold T) T { return v - min(max(v, -threshold), threshold) }

func (e *entrywise[T]) residual(x, grad []T) float64 {
	var sum float64
	for j, v := range x {
		if v == 0 && math.Abs(float64(grad[j])) <= e.l1 { // as for most weights of a sparse model
			continue
		}
		// The subdifferential of the whole is the interval from low to high.
		slope := float64(grad[j]) + e.l2*float64(v)
		low, high := slope-e.l1, slope+e.l1
		if v > 0 {
			low = high
		} else if v < 0 {
			high = low
		}
		if v <= e.lower {
			low = math.Inf(-1)
		}
		if v >= e.upper {
			high = math.Inf(1)
		}
		nearest := min(max(0, low), high)
		sum += nearest * nearest
	}
	return sum
}
