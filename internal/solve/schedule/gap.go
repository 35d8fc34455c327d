package schedule

import "math"

// levelRate is the weight of a batch in the running mean of the loss.
const levelRate = 0.2

// A lossGap estimates f − f*, as Polyak's step needs: the running mean of the
// batches' losses, less a lower bound. The bound is 0 until a loss is negative.
// From then on it stays as far below the lowest loss as that is below 0, and
// further by the size of the reference.
type lossGap struct {
	bound, level float64
	count        int
}

// restart forgets the level, and keeps the bound.
func (g *lossGap) restart() { g.level, g.count = 0, 0 }

func (g *lossGap) observe(loss, reference float64) {
	if loss < 0 {
		g.bound = min(g.bound, 2*loss-math.Abs(reference))
	}
	g.count++
	g.level += max(levelRate, 1/float64(g.count)) * (loss - g.level)
}

// below returns the gap, taking the loss to be at most ceiling: steps that
// raised the loss must not grow for it. It is +Inf, for unknown, where the
// ceiling itself leaves none.
func (g *lossGap) below(ceiling float64) float64 {
	if ceiling <= g.bound {
		return math.Inf(1)
	}
	return min(g.level, ceiling) - g.bound
}
