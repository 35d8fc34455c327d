package optimizer

import (
	"math"
	"slices"
)

// recheckTries is the number of lengths of a move that are tried: 1, ½, ¼.
const recheckTries = 3

// recheck tests a point that was found for other rows, constants or weights than
// the present ones. It halves the move while that lowers the loss, and takes it
// back altogether unless it beats the weights in the nodes. It returns the loss
// at the point that it leaves in x, and whether that point is a new one.
func (t *trainer[T]) recheck() (loss float64, moved bool) {
	x, rows := t.weights.x, count(t.sample.Len())
	from, trial := slices.Clone(t.weights.shown), slices.Clone(x)
	if _, feasible := t.penalty(from); !feasible {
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

// loss runs into some debt before it pauses, so that a short recheck is
// over before the loop can change anything again.
func (t *trainer[T]) loss(x []T, rows []int) float64 {
	var sum float64
	for chunk := range slices.Chunk(rows, int(t.meter.quota)) {
		t.spend(float64(len(chunk))/2, 4*t.meter.quota)
		if t.ended {
			return math.NaN()
		}
		loss, err := t.sample.Eval(nil, x, chunk)
		if t.fail(err); err != nil {
			return math.NaN()
		}
		sum += loss * float64(len(chunk))
	}
	penalty, _ := t.penalty(x)
	return sum/float64(len(rows)) + penalty
}

// penalty returns the sum of the finite penalties, and whether all of them are.
func (t *trainer[T]) penalty(x []T) (sum float64, feasible bool) {
	feasible = true
	for l, penalty := range t.settings.Penalties {
		block := t.objective.Blocks()[l]
		wide := make([]float64, block.Size())
		for j := range wide {
			wide[j] = float64(x[j])
		}
		if value := penalty.Value(block, wide); math.IsInf(value, 1) {
			feasible = false
		} else {
			sum += value
		}
		x = x[len(wide):]
	}
	return sum, feasible
}
