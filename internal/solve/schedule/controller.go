package schedule

import "math"

const (
	// balance is the progress, over the noise, at which the steps are right.
	balance = 0.35
	// mostChange is the largest factor by which one success changes the steps.
	mostChange = 2
)

// A stepController shortens all the steps by one factor, once their noise
// outweighs the progress to be had. After a success,
//
//	scale ← min(1, scale·(progress/(balance·noise))^gain).
//
// progress is what the present rate would gain in as many passes again. noise is
// the mean that a step took off its own batch's loss, to first order; the noise
// of the steps holds the loss too high by about that much.
type stepController struct {
	gain  float64
	scale float64
}

func (c *stepController) succeed(progress, noise float64) {
	growth := math.Inf(1)
	if noise > 0 {
		growth = progress / (balance * noise)
	}
	c.scale = min(1, c.scale*min(max(math.Pow(growth, c.gain), 1.0/mostChange), mostChange))
}

// fail halves the steps once for each failure in a row.
func (c *stepController) fail(failures int) { c.scale = math.Ldexp(c.scale, -failures) }

// outdone lengthens steps that gained less than one plain gradient step did.
func (c *stepController) outdone(gain, perStep float64) {
	if gain > perStep {
		c.scale = min(1, c.scale*gain/max(perStep, gain*c.scale))
	}
}
