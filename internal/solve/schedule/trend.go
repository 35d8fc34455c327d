package schedule

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// clearErrors is how many standard errors each of two means is given before they count as different.
	clearErrors = 2
	// A loss that has risen is falling again once it beats its old record by the share
	// record, or is down to the share descent of its peak, as after a jump in the data.
	record, descent = 0.1, 0.2
)

// A lossTrend follows the mean loss of each outer iteration's batches. A clear rise
// above the lowest shows that the objective moves, or that the steps are too long.
type lossTrend struct {
	risen  bool
	level  float64 // the last iteration's mean
	lowest float64 // the least upper bound on a mean, until it rose
	peak   float64 // the greatest lower bound since

	count              int
	sum, jitter, batch float64 // jitter adds up half the squared differences, which a trend hardly affects
}

func newLossTrend() lossTrend { return lossTrend{level: math.MaxFloat64, lowest: math.MaxFloat64} }

func (t *lossTrend) persist(c *wire.Codec) {
	c.Ints(&t.count)
	wire.Values(c, &t.risen)
	wire.Values(c, &t.level, &t.lowest, &t.peak, &t.sum, &t.jitter, &t.batch)
}

// observe takes a batch's loss. One that is unknown counts as risen.
func (t *lossTrend) observe(loss float64) {
	if !kernel.Finite(loss) {
		t.risen = true
		return
	}
	if t.count > 0 || t.level < math.MaxFloat64 {
		t.jitter += (loss - t.batch) * (loss - t.batch) / 2
	}
	t.count, t.sum, t.batch = t.count+1, t.sum+loss, loss
}

// conclude ends an iteration, and reports whether its mean was below the last, or is unknown.
func (t *lossTrend) conclude() (fell bool) {
	if t.count == 0 {
		return true
	}
	mean, standardError := t.sum/float64(t.count), math.Sqrt(t.jitter)/float64(t.count)
	lower, upper := mean-clearErrors*standardError, mean+clearErrors*standardError
	if t.risen {
		t.peak = max(t.peak, lower)
		if upper < t.lowest-record*math.Abs(t.lowest) || t.lowest > 0 && upper < descent*t.peak {
			t.risen, t.lowest = false, upper
		}
	} else {
		t.risen, t.lowest, t.peak = lower > t.lowest, min(t.lowest, upper), lower
	}
	fell = mean+standardError <= t.level
	t.level, t.count, t.sum, t.jitter = mean, 0, 0, 0
	return fell
}
