package schedule

const (
	// divergenceRate is the weight of a batch in the running share.
	divergenceRate = 0.15
	// divergedShare takes ten high batches in a row to reach.
	divergedShare = 0.8
)

// A divergenceDetector keeps the running share of batches whose loss is twice as
// far above its lower bound as the best point's. It counts them, and does not
// average their losses, so a few wild rows do not set it off.
type divergenceDetector struct{ share float64 }

// diverged takes a batch's loss and the best point's, each less the lower bound.
func (d *divergenceDetector) diverged(loss, best float64) bool {
	d.share *= 1 - divergenceRate
	if loss > 2*best {
		d.share += divergenceRate
	}
	return d.share > divergedShare
}
