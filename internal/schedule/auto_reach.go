package schedule

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

const (
	// A block saturates if moving it farOff times the weights' size, either way,
	// divides its squared gradient by more than fading.
	farOff, fading = 4096, 4
	// firstReach is such a block's longest step at first, over the size of its weights.
	firstReach = 0.07
	// reachPatience is the number of steps after which the reach has doubled.
	reachPatience = 300
)

// findSaturating marks the blocks whose gradient fades as they grow, as ahead of
// a tanh. s.grad is the gradient of rows at the best point.
//
// The metric lengthens a step as its gradient fades, so it would throw such a
// block onto a plateau and leave it there. Other blocks do best at full stride.
func (s *metricSVRG[T]) findSaturating(rows []int) error {
	if cost := float64(len(rows)*len(s.Layout.Blocks)) / float64(len(s.All)); 8*cost > s.Meter.Budget-s.Meter.Passes() {
		return nil // too short a run to pay for it
	}
	distance := farOff * rootMeanSquare(s.Best.X)
	if distance == 0 {
		distance = farOff
	}
	for l := range s.Layout.Blocks {
		copy(s.z, s.Best.X)
		start, far := s.Layout.Part(s.Best.X, l), s.Layout.Part(s.z, l)
		for j := range far {
			far[j] += T(distance * s.Rand.NormFloat64())
		}
		fades := true
		for side := 0; side < 2 && fades; side++ {
			s.Penalties.Project(s.z)
			if _, err := s.Eval(s.reduced, s.z, rows); err != nil {
				return err
			}
			fades = fading*kernel.SumSquares(s.Layout.Part(s.reduced, l)) < kernel.SumSquares(s.Layout.Part(s.grad, l))
			kernel.Axpby(far, 2, start, -1, far)
		}
		s.saturates[l] = fades
	}
	return nil
}

// restrain keeps the typical step of a saturating block, at step length tau,
// under a share of the size of its weights. The share grows as the run ages.
func (s *metricSVRG[T]) restrain(tau float64) {
	if !slices.Contains(s.saturates, true) {
		return
	}
	reach := firstReach * (1 + float64(s.metric.Seen())/reachPatience)
	overall := rootMeanSquare(s.z) // lends a size to blocks that start at zero
	for l, saturates := range s.saturates {
		if saturates {
			s.metric.Bound(l, reach*max(rootMeanSquare(s.Layout.Part(s.z, l)), overall)/tau)
		}
	}
}

func rootMeanSquare[T kernel.Float](x []T) float64 {
	return math.Sqrt(kernel.SumSquares(x) / float64(len(x)))
}
