package loop

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// A Clip learns the bounds to which a loop clips one parameter after each Step.
// Adam's short steps end near the best point within the bounds, but clipping the
// answer to a whole subproblem does not, so the solver has to know of them.
type Clip[T kernel.Float] struct {
	lower, upper T
	seen         int // edits in a row that these bounds explain
}

// noClip returns the bounds of a parameter that is not clipped.
func noClip[T kernel.Float]() Clip[T] {
	return Clip[T]{lower: T(math.Inf(-1)), upper: T(math.Inf(1))}
}

// suspected reports whether any edit has looked like clipping.
func (c Clip[T]) suspected() bool { return c.seen > 0 }

// Known reports whether the loop is taken to clip.
func (c Clip[T]) Known() bool { return c.seen >= 2 }

// explains reports whether after is before, clipped.
func (c Clip[T]) explains(before, after []T) bool {
	return slices.EqualFunc(before, after, func(b, a T) bool { return a == max(c.lower, min(b, c.upper)) })
}

// learn returns the bounds, given that the loop turned before into after.
func (c Clip[T]) learn(before, after []T) Clip[T] {
	if c.explains(before, after) {
		if !c.Known() && !slices.Equal(before, after) {
			c.seen++
		}
		return c
	}
	for _, next := range []Clip[T]{c, noClip[T]()} {
		for j, a := range after {
			if a > before[j] && math.IsInf(float64(next.lower), -1) {
				next.lower = a
			} else if a < before[j] && math.IsInf(float64(next.upper), 1) {
				next.upper = a
			}
		}
		if next.lower < next.upper && next.explains(before, after) && !slices.Equal(before, after) {
			next.seen = max(next.seen, 1)
			return next
		}
	}
	return noClip[T]()
}

// Box is the constraint for the solver.
func (c Clip[T]) Box() catalyst.Penalty {
	if !c.Known() {
		return catalyst.Penalty{}
	}
	return catalyst.Box(float64(c.lower), float64(c.upper))
}

// Probe moves one value that is on a bound a rounding error beyond it. If the
// loop leaves it there, it has stopped clipping.
func (c Clip[T]) Probe(values []T) {
	j := slices.IndexFunc(values, func(v T) bool { return v == c.lower || v == c.upper })
	if j < 0 || !c.Known() {
		return
	}
	margin := T(2*kernel.Epsilon[T]()*math.Abs(float64(values[j])) + 1e-30)
	if values[j] == c.lower {
		margin = -margin
	}
	values[j] += margin
}
