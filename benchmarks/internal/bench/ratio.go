package bench

// Level is the highest [LossRatio] that is as good as the rival's, and one over Bad is a failure.
const (
	Level = 1.05
	Bad   = 1.5
)

// LossFloor is added to both losses of a ratio, so that all near zero count as equal.
const LossFloor = 0.001

// LossRatio is under 1 where our loss is the lower.
func LossRatio(ours, rival float64) float64 { return (ours + LossFloor) / (rival + LossFloor) }
