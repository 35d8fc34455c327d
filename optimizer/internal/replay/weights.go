package replay

import (
	"slices"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/loop"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// weights keeps a run's point in step with the parameter nodes, which the user
// may write to while the run is in the middle of an iteration.
type weights[T catalyst.Float] struct {
	nodes    *autodiff.Objective[T]
	settings *task.Settings[T]
	anchors  analysis.Anchors[T]
	start    []T
	edits    *loop.Edits[T]
	clips    []loop.Clip[T] // by block; nil if they are not learned

	x       []T  // the run's point
	shown   []T  // what the nodes hold
	base    []T  // what they held when x last agreed with them
	edited  bool // shown differs from base
	touched bool // by the user, since the last show
	written bool // by this Step
}

func newWeights[T catalyst.Float](t task.Task, nodes *autodiff.Objective[T], settings *task.Settings[T], edits *loop.Edits[T]) weights[T] {
	w := weights[T]{
		nodes: nodes, settings: settings, edits: edits, anchors: analysis.NewAnchors[T](t.Cost, t.Params),
		start: slices.Clone(edits.Left), x: slices.Clone(edits.Left), shown: slices.Clone(edits.Left), base: slices.Clone(edits.Left),
	}
	if settings.Plan.IsDefault() && settings.Penalties == nil {
		w.clips = edits.Clips
	}
	return w
}

// read takes up the weights that this Step found. It reports whether the user has changed
// them, and whether that changed what is known of their bounds. Clipping a probe is no change.
func (w *weights[T]) read() (edited, bounded bool) {
	if edited = (w.edits.Seen || w.edits.Rebounded) && !slices.Equal(w.shown, w.edits.Left); edited {
		copy(w.shown, w.edits.Left)
		w.edited, w.touched = true, true
	}
	return edited, w.edits.Rebounded && w.clips != nil
}

// probeClips leaves the loop something to clip, where it is known to clip.
func (w *weights[T]) probeClips() error {
	if !slices.ContainsFunc(w.clips, loop.Clip[T].Known) {
		return nil
	}
	probed := slices.Clone(w.shown)
	for l, c := range w.clips {
		c.Probe(w.settings.Plan.Layout.Part(probed, l))
	}
	w.written = true
	return w.nodes.WriteWeights(probed)
}

// boxes returns the known bounds as constraints, or nil if there are none.
func (w *weights[T]) boxes() (boxes []catalyst.Penalty) {
	if slices.ContainsFunc(w.clips, loop.Clip[T].Known) {
		for _, c := range w.clips {
			boxes = append(boxes, c.Box())
		}
	}
	return boxes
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

// show writes x to the nodes. A loop that clips or prunes them gets x as it is.
func (w *weights[T]) show() error {
	w.follow()
	copy(w.shown, w.x)
	if !w.touched && !slices.ContainsFunc(w.clips, loop.Clip[T].Known) {
		w.settings.Anchor(w.anchors, w.shown, w.start)
	}
	copy(w.base, w.shown)
	w.touched, w.written = false, true
	return w.nodes.WriteWeights(w.shown)
}
