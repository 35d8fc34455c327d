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
	offsets  []int          // of the blocks
	clips    []loop.Clip[T] // by block; nil if they are not learned

	x       []T  // the run's point
	shown   []T  // what the nodes hold
	base    []T  // what they held when x last agreed with them
	edited  bool // shown differs from base
	touched bool // by the user, since the last show
	written bool // by this Step
	scratch []T
}

func newWeights[T catalyst.Float](t task.Task, nodes *autodiff.Objective[T], settings *task.Settings[T]) weights[T] {
	x := nodes.InitialWeights()
	_ = nodes.ReadWeights(x) // any error comes again from read
	w := weights[T]{nodes: nodes, settings: settings, anchors: analysis.NewAnchors[T](t.Cost, t.Params), start: nodes.InitialWeights(), x: x, shown: slices.Clone(x), base: slices.Clone(x), scratch: slices.Clone(x)}
	w.offsets = []int{0}
	for l, block := range nodes.Blocks() {
		w.offsets = append(w.offsets, w.offsets[l]+block.Size())
	}
	if settings.Plan.IsDefault() && settings.Penalties == nil {
		w.clips = slices.Repeat([]loop.Clip[T]{loop.NoClip[T]()}, len(nodes.Blocks()))
	}
	return w
}

// read looks at the nodes. It reports whether the user has changed them, and
// whether that changed what is known of their bounds.
func (w *weights[T]) read() (edited, bounded bool, err error) {
	if err := w.nodes.ReadWeights(w.scratch); err != nil {
		return false, false, err
	}
	for l := range w.nodes.Blocks() {
		before, after := w.block(w.shown, l), w.block(w.scratch, l)
		same := slices.Equal(before, after)
		if w.clips != nil && (!same || w.clips[l].Suspected()) {
			was, now := w.clips[l], w.clips[l].Learn(before, after)
			w.clips[l], bounded = now, bounded || now != was && (now.Known() || was.Known())
		}
		if !same {
			copy(before, after)
			edited = true
		}
	}
	w.edited, w.touched = w.edited || edited, w.touched || edited
	return edited, bounded, nil
}

func (w *weights[T]) block(v []T, l int) []T { return v[w.offsets[l]:w.offsets[l+1]] }

// probeClips leaves the loop something to clip, where it is known to clip.
func (w *weights[T]) probeClips() error {
	if !slices.ContainsFunc(w.clips, loop.Clip[T].Known) {
		return nil
	}
	copy(w.scratch, w.shown)
	for l, c := range w.clips {
		c.Probe(w.block(w.scratch, l))
	}
	w.written = true
	return w.nodes.WriteWeights(w.scratch)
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
