package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/wire"
)

const (
	// balance is the progress, over the heat, at which the heat is right. The
	// noise of the steps holds the loss about a fifth of the heat too high, and
	// progress is what the present rate would gain in as many passes again.
	balance = 0.35

	// One success multiplies the heat by at least leastGrowth, and by at most
	// growthPerSuccess for each success since the last failure, up to mostGrowth.
	leastGrowth      = 0.5
	growthPerSuccess = 1.15
	mostGrowth       = 5
	// That limit always allows this share of the growth that the progress asks
	// for, so a heat that failures left far too low soon recovers.
	urgentShare = 2.0 / 3
	// reducedGrowth is the most that progress asks for under the control variate,
	// where the step is limited by stability, of which progress gives no warning.
	reducedGrowth = 1.5

	// After k changes of the objective, the heat is at most the loss over
	// (1 + k/driftPatience)^driftPower, as suits averaged stochastic steps.
	driftPatience, driftPower = 12, 2.0 / 3

	// warmBatches is the most batches that teach the metric before the first step.
	warmBatches = 24
	// The first heat is searched for by at most searchSteps factors of searchFactor.
	searchSteps, searchFactor = 12, 4
)

// A thermostat sets the length of the inner steps. It measures them in units of
// the loss, so that no scaling of the loss or the parameters matters.
type thermostat struct {
	// heat is τ·gᵀM⁻¹g: what a step takes off its own batch's loss, to first order.
	heat    float64
	ceiling float64 // on the next growth
	changes int     // of the objective
}

func newThermostat(heat float64) thermostat { return thermostat{heat: heat, ceiling: mostGrowth} }

func (t *thermostat) persist(c *wire.Codec) {
	wire.Values(c, &t.heat, &t.ceiling)
	c.Ints(&t.changes)
}

// succeed applies the growth that the progress asks for, within limits. The heat
// also falls with a positive loss, which matters when that heads for zero.
func (t *thermostat) succeed(growth, before, after float64) {
	if after > 0 {
		t.heat *= after / before
	}
	t.ceiling = min(t.ceiling*growthPerSuccess, mostGrowth)
	if !math.IsNaN(growth) {
		t.ceiling = min(max(t.ceiling, growth*urgentShare), mostGrowth)
		t.heat *= min(max(growth, leastGrowth), t.ceiling)
	}
}

// fail halves the heat once for each failure in a row.
func (t *thermostat) fail(failures int) { t.heat, t.ceiling = math.Ldexp(t.heat, -failures), 1 }

// drift holds the heat under a falling bound. When masks or rows change, much of
// the progress was fitted to the old ones, and would drive the heat ever higher.
func (t *thermostat) drift(scale float64) {
	if t.changes++; scale > 0 {
		t.heat = min(t.heat, scale/math.Pow(1+float64(t.changes)/driftPatience, driftPower))
	}
}

// lossScale returns the size of the loss, or half its spread over rows if that is more.
func (s *metricSVRG[T]) lossScale() float64 {
	return max(math.Abs(s.Best.Loss), math.Sqrt(s.noise*float64(s.batch))/2)
}

// firstHeat learns a first metric, and finds the heat at which one step in it
// stops paying off on its own batch.
func (s *metricSVRG[T]) firstHeat() (float64, error) {
	rows, loss, err := s.warm()
	if err == nil {
		err = s.findSaturating(rows)
	}
	if err != nil {
		return 0, err
	}
	heat := s.lossScale()
	if heat == 0 {
		heat = s.Best.GradNorm * max(math.Sqrt(kernel.SumSquares(s.Best.X)), 1)
	}
	slope := kernel.Dot(s.step, s.grad)
	if !kernel.Positive(slope) {
		return heat, nil
	}
	pays := func() (bool, error) {
		kernel.Axpby(s.z, 1, s.Best.X, T(-heat/slope), s.step)
		s.Penalties.Project(s.z)
		after, err := s.Eval(nil, s.z, rows)
		// A constraint may cut the step short.
		return loss-after >= min(heat, kernel.Dot(s.grad, s.Best.X)-kernel.Dot(s.grad, s.z))/2, err
	}
	rising, err := pays()
	for i, ok := 0, rising; ok == rising && err == nil && i < searchSteps; i++ {
		if rising {
			heat *= searchFactor
		} else {
			heat /= searchFactor
		}
		ok, err = pays()
	}
	if !rising {
		heat *= searchFactor
	}
	return heat, err
}

// warm teaches the metric a few batches at the starting point. It returns the
// last with its loss, and leaves its gradient in s.grad and a step in s.step.
func (s *metricSVRG[T]) warm() (rows []int, loss float64, err error) {
	affordable := min(1, (s.Meter.Budget-s.Meter.Passes())/4) * float64(len(s.All))
	base := s.smoothLoss()
	for t := range min(warmBatches, max(int(affordable)/s.batch, 1)) {
		rows = s.rows.deal(s.Rand, s.batch)
		if loss, err = s.gradient(s.Best.X, rows); err != nil {
			return nil, 0, err
		}
		s.noise += ((loss-base)*(loss-base) - s.noise) / float64(t+1)
		s.metric.Step(s.step, s.grad, true)
	}
	s.metric.Stop()
	return rows, loss, nil
}
