package schedule

import "math"

const (
	// The online steps start at firstScale, and stay between leastScale and mostScale.
	leastScale, firstScale, mostScale = 0.015, 0.4, 0.5
	// slopeGain is the change in the scale's logarithm for each unit of the score.
	slopeGain = 0.3
	// The scores at which the scale stays as it is, while the loss falls and once it has risen.
	fallingScore, risenScore = 0.25, 1
	// sureScore ends an outer iteration early.
	sureScore = 3
	// bounceGain weighs the correlation of successive slopes, from −1/2 down, against the score.
	bounceGain = 6
)

// A slopeController is the online form of the [stepController]. It measures progress
// by the slopes sₜ of new gradients along the last outer iteration's move:
//
//	score = −Σ sₜ / √(Σ sₜ²),  scale ← scale·exp(0.3·clip(score − threshold, −1, 2))
//
// The score is about ±1 if that move was noise, and large while it still leads downhill.
// Steps that bounce across a valley score 0, so slopes that keep changing sign count too.
type slopeController struct {
	scale                  float64
	sum, squares, products float64 // Σ sₜ, Σ sₜ² and Σ sₜ·sₜ₋₁
	slope                  float64 // the latest
}

func (c *slopeController) observe(slope float64) {
	c.sum, c.squares, c.products, c.slope = c.sum+slope, c.squares+slope*slope, c.products+slope*c.slope, slope
}

func (c *slopeController) score() float64 { return -c.sum / math.Sqrt(c.squares) }

// sure reports whether the steps should grow without waiting for more gradients.
func (c *slopeController) sure() bool { return c.score() > sureScore }

// conclude ends an iteration, and reports whether its move clearly leads downhill. A loss that has risen
// must fall for the steps to grow: another player can keep the slope downhill for ever.
func (c *slopeController) conclude(risen, fell bool) (gained bool) {
	score := c.score()
	change := score - fallingScore
	if risen {
		change = score - risenScore
	}
	bounce := min(c.products/c.squares+0.5, 0)
	if *c = (slopeController{scale: c.scale}); math.IsNaN(change) {
		return false // there was no move
	}
	if change = min(max(change, -1), 2); risen && !fell {
		change = min(change, 0)
	}
	c.adjust(slopeGain * (change + bounceGain*bounce))
	return fell && score > risenScore
}

func (c *slopeController) adjust(logarithm float64) {
	c.scale = min(max(c.scale*math.Exp(logarithm), leastScale), mostScale)
}
