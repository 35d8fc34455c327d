package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// The scale starts at firstScale, and stays above leastScale.
	firstScale, leastScale = 0.12, 0.0005
	// Its ceiling falls from highScale to lateScale, and has halved its square after ceilingSteps.
	highScale, lateScale, ceilingSteps = 0.6, 0.1, 20
	// scaleGain is the most that a step changes its logarithm.
	scaleGain = 0.2
	// β is at most mostSmoothing. It changes by smoothingGain of what it lacks of 1, for a usual slope,
	// and leans upwards by smoothingBias of that.
	mostSmoothing, smoothingGain, smoothingBias = 0.9, 0.035, 0.15
	// mostMomentum is μ where β is 0.
	mostMomentum = 0.87
	// The weights of a step in the running means.
	decreaseRate, squareRate = 0.3, 0.05
)

// A steering sets the online mode's coefficients from the slopes of each new gradient g, which
// are the derivatives of the new batch's loss in those coefficients:
//
//	scale ← scale·exp(0.2·clip(⟨g, last step⟩/(what a step takes off its own batch), −1, 1))
//	β ← β + 0.035·(1 − β)·(⟨g, z − average⟩/(its usual size) + 0.15)
//
// So the steps lengthen while gradients agree and shorten when they bounce, and the average
// counts for more while z is noisy and for less when it lags. No loss is read.
type steering struct {
	scale, smoothing float64
	decrease, square float64 // running means: of what a step takes off, and of ⟨g, z − average⟩²
}

func (s *steering) persist(c *wire.Codec) {
	wire.Values(c, &s.scale, &s.smoothing, &s.decrease, &s.square)
}

// observe takes the two slopes, after t steps.
func (s *steering) observe(alongStep, alongLead, t float64) {
	if !(s.decrease > 0) {
		return
	}
	s.scale *= math.Exp(scaleGain * min(max(alongStep/s.decrease, -1), 1))
	s.scale = min(max(s.scale, leastScale), max(highScale/math.Sqrt(1+t/ceilingSteps), lateScale))
	s.square += max(squareRate, 1/max(t, 1)) * (alongLead*alongLead - s.square)
	if usual := math.Sqrt(s.square); usual > 0 {
		// A change of β moves the weights too, and must not outweigh the steps.
		change := min(1, s.decrease/usual) * smoothingGain * (1 - s.smoothing) * (alongLead/usual + smoothingBias)
		s.smoothing = min(max(s.smoothing+change, 0), mostSmoothing)
	}
}

// took notes what step t took off its own batch's loss.
func (s *steering) took(decrease, t float64) {
	s.decrease += max(decreaseRate, 1/(t+1)) * (decrease - s.decrease)
}

// tracking runs from 0, where the weights are mostly the average, to 1, where they are z.
func (s *steering) tracking() float64 { return 1 - s.smoothing/mostSmoothing }

// momentum returns μ for step t. The average has a lag of its own, and momentum would add to it.
func (s *steering) momentum(t float64) float64 {
	return min(mostMomentum*s.tracking()*s.tracking(), t/(t+3))
}
