package optimizer

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// weights keeps a run's point in step with the parameter nodes, which the user
// may write to while the run is paused in the middle of an iteration.
type weights[T catalyst.Float] struct {
	x       []T  // the run's point
	shown   []T  // what the nodes hold
	base    []T  // what they held when x last agreed with them
	edited  bool // shown differs from base
	scratch []T
}

func newWeights[T catalyst.Float](x []T) weights[T] {
	return weights[T]{x: x, shown: slices.Clone(x), base: slices.Clone(x), scratch: slices.Clone(x)}
}

// read looks at the nodes, and reports whether the user has changed them.
func (w *weights[T]) read(nodes *autodiff.Objective[T]) (bool, error) {
	if err := nodes.ReadWeights(w.scratch); err != nil || slices.Equal(w.scratch, w.shown) {
		return false, err
	}
	w.shown, w.scratch, w.edited = w.scratch, w.shown, true
	return true, nil
}

// follow makes the run's move start from the user's weights, and reports whether
// that changed x.
func (w *weights[T]) follow() bool {
	if !w.edited {
		return false
	}
	for j, v := range w.shown {
		if v != w.base[j] {
			w.x[j], w.base[j] = v+(w.x[j]-w.base[j]), v
		}
	}
	w.edited = false
	return true
}

// rewind sets x to the weights in the nodes.
func (w *weights[T]) rewind() {
	copy(w.x, w.shown)
	copy(w.base, w.shown)
	w.edited = false
}

// show writes x to the nodes.
func (w *weights[T]) show(nodes *autodiff.Objective[T]) error {
	w.follow()
	copy(w.shown, w.x)
	copy(w.base, w.x)
	return nodes.WriteWeights(w.x)
}
