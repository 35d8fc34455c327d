package loop

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// Overwritable returns the inputs that a run of g may overwrite.
func Overwritable(g *gorgonia.ExprGraph) gorgonia.Nodes { return tape.Overwritten(g.AllNodes()...) }

// A Restorer undoes a fault of Gorgonia's machine. Reshape shares its operand's
// memory, and an elementwise op that follows works in place, so by the time Step
// sees labels behind a Reshape they have become, say, scaled residuals.
//
// What they have become is the value of a node, an elementwise function of what
// they were. The restorer inverts that function, checks the answer against the cost
// of the user's run, and writes it back.
type Restorer[T kernel.Float] struct {
	node, cost *gorgonia.Node
	trained    bool
	depends    map[*gorgonia.Node]bool // on node, as far as known

	// slope is that of a chord of writer's function, from the last search.
	slope  T
	writer *gorgonia.Node
}

// NewRestorer returns the restorer of an input of cost, which is trained or is data.
func NewRestorer[T kernel.Float](node, cost *gorgonia.Node, trained bool) *Restorer[T] {
	return &Restorer[T]{node: node, cost: cost, trained: trained, depends: map[*gorgonia.Node]bool{node: true}}
}

// Restore gives the input back the values that the user's run started with.
func (r *Restorer[T]) Restore() error {
	held, ok := r.node.Value().(*tensor.Dense)
	if !ok || held.IsView() || r.cost.Value() == nil {
		return nil
	}
	flat, err := tape.Read(r.node)
	if err != nil {
		return err
	}
	run := newReplay(r.node, r.depends)
	values := flat.([]T)
	if writer := run.writers[held.Uintptr()]; !writer.IsVar() {
		switch original, err := r.original(run, writer, values); {
		case err == nil:
			copy(values, original)
		case !r.trained: // any weights will do for a start
			return fmt.Errorf("the machine overwrote input %s through a Reshape, and its values cannot be recovered (%w); "+
				"give WithData, or make the input in the shape that it is used in", tape.Name(r.node), err)
		}
	} else if traced, ok := run.tracedCopy().([]T); ok && r.explains(run, traced) {
		copy(values, traced)
	}
	// Reshape copies a view, so a view of the same memory is safe from now on.
	if view, err := held.Slice(); err == nil && slices.Equal(view.Shape(), held.Shape()) {
		return gorgonia.Let(r.node, view)
	}
	return nil
}

// original returns the input at which writer has the observed value. A squared
// error has the same slope at every Step, which spares most of the search.
func (r *Restorer[T]) original(run *replay, writer *gorgonia.Node, observed []T) ([]T, error) {
	trial := make([]T, len(observed))
	atZero, err := replayed(run, writer, trial)
	if err != nil {
		return nil, err
	}
	if writer == r.writer && !slices.Equal(observed, atZero) {
		for j := range trial {
			trial[j] = (observed[j] - atZero[j]) / r.slope
		}
		if values, err := replayed(run, writer, trial); err == nil && allMatch(values, observed, atZero) {
			return trial, nil
		}
	}
	r.writer = nil
	original, err := invert(run, writer, observed, atZero)
	if err != nil {
		return nil, err
	}
	if !r.explains(run, original) {
		return nil, errors.New("no values reproduce the cost")
	}
	// The search finds the labels 0 and ±1 exactly, which a division would not.
	if j := slices.IndexFunc(original, func(v T) bool { return v != 0 && v*v != 1 }); j >= 0 {
		r.writer, r.slope = writer, (observed[j]-atZero[j])/original[j]
	}
	return original, nil
}

func (r *Restorer[T]) explains(run *replay, values []T) bool {
	value, err := run.value(r.cost, values)
	want := ScalarOf(r.cost.Value())
	return err == nil && math.Abs(ScalarOf(value)-want) <= math.Sqrt(kernel.Epsilon[T]())*math.Abs(want)
}
