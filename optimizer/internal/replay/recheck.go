package replay

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// recheckTries is the number of lengths of a move that are tried: 1, ½, ¼.
const recheckTries = 3

// recheck tests a point that was found for other rows, constants or weights than
// the present ones. It halves the move while that lowers the loss, and takes it
// back altogether unless it beats the weights in the nodes. It returns the loss
// at the point that it leaves in x, and whether that point is a new one.
func (t *Trainer[T]) recheck() (loss float64, moved bool) {
	x, rows := t.weights.x, task.Count(t.sample.Len())
	from, trial := slices.Clone(t.weights.shown), slices.Clone(x)
	if math.IsInf(t.settings.Plan.Penalties.Value(from), 1) {
		return t.loss(trial, rows), true
	}
	copy(x, from)
	loss = t.loss(from, rows)
	for range recheckTries {
		if tried := t.loss(trial, rows); tried < loss {
			loss, moved = tried, true
			copy(x, trial)
		} else if moved {
			break
		}
		for j := range trial {
			trial[j] = (trial[j] + from[j]) / 2
		}
	}
	return loss, moved
}

// loss runs into debt, so that a recheck is over before the loop can change anything again.
func (t *Trainer[T]) loss(x []T, rows []int) float64 {
	if t.spend(float64(len(rows)) / 2); t.monitor.Ended {
		return math.NaN()
	}
	loss, err := t.sample.Eval(nil, x, rows)
	if t.fail(err); err != nil {
		return math.NaN()
	}
	return loss + t.settings.Plan.Penalties.Value(x)
}
