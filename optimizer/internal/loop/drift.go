package loop

import "math"

const (
	// driftRecent and driftLong are the batches in the two running means.
	driftRecent, driftLong = 4, 32
	// driftAlarm is the rise, in the usual differences between one batch's cost
	// and the next's, that counts as a change in the data.
	driftAlarm = 4
)

// A drift watches the cost of unseen batches, which the user's own run computes
// anyway. A lasting rise shows that the stream has moved away from the window.
type drift struct {
	batches              int
	last                 float64
	recent, long, jitter float64
	lowest               float64 // of long
}

// rose notes the cost of an unseen batch, and reports whether costs have risen
// well above their lowest level. It then starts afresh.
func (d *drift) rose(cost float64) bool {
	if math.IsNaN(cost) || math.IsInf(cost, 0) {
		return false
	}
	d.batches++
	d.recent += (cost - d.recent) / float64(min(d.batches, driftRecent))
	if d.batches > driftLong/2 && d.recent > d.lowest+driftAlarm*d.jitter && d.recent > d.lowest+math.Abs(d.lowest)/2 {
		*d = drift{}
		return true
	}
	span := min(1+float64(d.batches)/4, driftLong) // costs fall fast at first
	d.long += (cost - d.long) / min(float64(d.batches), span)
	if d.batches > 1 {
		d.jitter += (math.Abs(cost-d.last) - d.jitter) / min(float64(d.batches-1), span)
	}
	if d.last = cost; d.batches <= driftLong/2 || d.long < d.lowest {
		d.lowest = d.long
	}
	return false
}
