package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
)

// layout is a choice of where the rows are: a reading for each source, all with
// one batch size and one number of rows. With no sources it is a single term.
type layout struct {
	sources  []source
	readings []reading
	held     bool // the sources are the values that the nodes hold
}

// givenLayouts lists the layouts that the shapes allow, the likeliest first.
func givenLayouts(sources []source) ([]layout, error) {
	var layouts []layout
	for _, first := range sources[0].readings() {
		if l := matching(sources, first); len(l.sources) == len(sources) {
			layouts = appendNew(layouts, l)
		}
	}
	if len(layouts) == 0 {
		return nil, disagreement(sources)
	}
	return layouts, nil
}

// heldLayouts lists the ways to find rows in the values that the leaves hold.
// Only some leaves may have rows, the rest being constants. The last is one term.
func heldLayouts(leaves gorgonia.Nodes, values *ops.Snapshot) []layout {
	var sources []source
	var guesses []reading
	for _, leaf := range leaves {
		s := source{node: leaf, shape: leaf.Shape(), values: values.Values(leaf)}
		sources, guesses = append(sources, s), append(guesses, s.readings()...)
	}
	slices.SortStableFunc(guesses, func(a, b reading) int { return cmp.Or(a.axis-b.axis, b.batch-a.batch) })
	var layouts []layout
	for _, guess := range slices.CompactFunc(guesses, func(a, b reading) bool { return a.axis == b.axis && a.batch == b.batch && a.rows == b.rows }) {
		if guess.batch > 1 {
			l := matching(sources, guess)
			l.held = true
			layouts = appendNew(layouts, l)
		}
	}
	return append(layouts, layout{held: true})
}

// matching returns the layout of the sources that can be read with guess's batch
// size and number of rows, along guess's axis where there is a choice.
func matching(sources []source, guess reading) layout {
	var l layout
	for _, s := range sources {
		fits := slices.DeleteFunc(s.readings(), func(r reading) bool { return r.batch != guess.batch || r.rows != guess.rows })
		if len(fits) > 0 {
			best := max(slices.IndexFunc(fits, func(r reading) bool { return r.axis == guess.axis }), 0)
			l.sources, l.readings = append(l.sources, s), append(l.readings, fits[best])
		}
	}
	return l
}

func appendNew(layouts []layout, l layout) []layout {
	if slices.ContainsFunc(layouts, func(known layout) bool { return slices.Equal(known.readings, l.readings) }) {
		return layouts
	}
	return append(layouts, l)
}

func disagreement(sources []source) error {
	shapes := make([]string, len(sources))
	for i, s := range sources {
		shapes[i] = fmt.Sprintf("%s has shape %v and data of shape %v", ops.Name(s.node), s.node.Shape(), s.shape)
	}
	return fmt.Errorf("the inputs must agree on the rows in a batch and in the data, but %s", strings.Join(shapes, ", and "))
}

// with returns the same layout on other data.
func (l layout) with(sources []source) (layout, error) {
	if l.held || !slices.EqualFunc(l.sources, sources, func(a, b source) bool { return a.node == b.node && a.sparse == b.sparse }) {
		return l, errors.New("new data must be for the same inputs as the first, and sparse where that was")
	}
	next := layout{sources: sources}
	for i, s := range sources {
		readings, was := s.readings(), l.readings[i]
		j := slices.IndexFunc(readings, func(r reading) bool { return r.axis == was.axis && r.outer == was.outer })
		if j < 0 {
			return l, dataError(s.node, fmt.Errorf("its shape %v is not of the same form as the first data's %v", s.shape, l.sources[i].shape))
		}
		if next.readings = append(next.readings, readings[j]); readings[j].rows != next.readings[0].rows {
			return l, disagreement(sources)
		}
	}
	return next, nil
}

// load checks the data and returns it as rows.
func (l layout) load(cost *gorgonia.Node, masks ops.Set) (*rowdata.Set, error) {
	set := &rowdata.Set{Len: 1, Batch: 1}
	for i, s := range l.sources {
		r := l.readings[i]
		in := &rowdata.Input{Node: s.node, Axis: r.axis, Width: r.outer * r.inner, Values: ops.RowsFirst(s.node, s.values, r.outer, r.run, r.inner)}
		in.Sparse = s.sparse
		if err := ops.CheckInput(in.Values, in.Width, masks[s.node]); err != nil {
			return nil, dataError(s.node, err)
		}
		set.Len, set.Batch, set.Inputs = r.rows, r.batch, append(set.Inputs, in)
	}
	return set, cmp.Or(analysis.CheckIndices(cost, set), analysis.CheckSparse(cost, set))
}
