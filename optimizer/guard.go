package optimizer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// maxProbes bounds the search for the values that an input had.
const maxProbes = 24

// overwritable returns the inputs that a run of g may overwrite.
func overwritable(g *gorgonia.ExprGraph) gorgonia.Nodes { return tape.Overwritten(g.AllNodes()...) }

// A guard undoes a fault of Gorgonia's machine. Reshape shares its operand's
// memory, and an elementwise op that follows works in place, so by the time Step
// sees labels behind a Reshape they have become, say, scaled residuals.
//
// What they have become is the value of a node, an elementwise function of what
// they were. The guard inverts that function, checks the answer against the cost
// of the user's run, and writes it back.
type guard[T catalyst.Float] struct {
	node, cost *gorgonia.Node
	trained    bool
	depends    map[*gorgonia.Node]bool // on node, as far as known
}

// restore gives the input back the values that the user's run started with.
func (g *guard[T]) restore() error {
	held, ok := g.node.Value().(*tensor.Dense)
	if !ok || held.IsView() || g.cost.Value() == nil {
		return nil
	}
	flat, err := tape.Read(g.node)
	if err != nil {
		return err
	}
	run := newReplay(g.node, g.depends)
	values := flat.([]T)
	if writer := run.writers[held.Uintptr()]; !writer.IsVar() {
		original, err := invert(run, writer, values)
		if err == nil && !g.explains(run, original) {
			err = errors.New("no values reproduce the cost")
		}
		switch {
		case err == nil:
			copy(values, original)
		case !g.trained: // any weights will do for a start
			return fmt.Errorf("the machine overwrote input %s through a Reshape, and its values cannot be recovered (%w); "+
				"give WithData, or make the input in the shape that it is used in", tape.Name(g.node), err)
		}
	} else if traced, ok := run.tracedCopy().([]T); ok && g.explains(run, traced) {
		copy(values, traced)
	}
	// Reshape copies a view, so a view of the same memory is safe from now on.
	if view, err := held.Slice(); err == nil && slices.Equal(view.Shape(), held.Shape()) {
		return gorgonia.Let(g.node, view)
	}
	return nil
}

func (g *guard[T]) explains(run *replay, values []T) bool {
	value, err := run.value(g.cost, values)
	want := scalarOf(g.cost.Value())
	return err == nil && math.Abs(scalarOf(value)-want) <= math.Sqrt(tape.Epsilon[T]())*math.Abs(want)
}

// invert finds the input at which writer has the observed value. Each element
// follows the chord from 0, which is exact where the function is affine, as it
// mostly is. Where it is not, the labels 0, 1 and -1 are still found exactly.
func invert[T catalyst.Float](run *replay, writer *gorgonia.Node, observed []T) ([]T, error) {
	trial := make([]T, len(observed))
	atZero, err := replayed(run, writer, trial)
	if err != nil {
		return nil, err
	}
	for j := range trial {
		trial[j] = 1
	}
	rounding := 4 * tape.Epsilon[T]()
	for probe := range maxProbes {
		values, err := replayed(run, writer, trial)
		if err != nil {
			return nil, err
		}
		found := true
		for j, value := range values {
			want, base := observed[j], atZero[j]
			switch {
			case probe == 0 && value == want && base == want:
				return nil, errors.New("they left no trace")
			case base == want:
				trial[j] = 0
			case math.Abs(float64(value-want)) <= rounding*(math.Abs(float64(want))+math.Abs(float64(base))):
			case probe == 2:
				trial[j], found = -1, false
			case value == base: // the probe was lost in rounding
				trial[j], found = trial[j]*1024, false
			default:
				trial[j], found = trial[j]*((want-base)/(value-base)), false
			}
		}
		if found {
			return trial, nil
		}
	}
	return nil, errors.New("the search did not converge")
}

func replayed[T catalyst.Float](run *replay, node *gorgonia.Node, input []T) ([]T, error) {
	value, err := run.value(node, input)
	if err != nil {
		return nil, err
	}
	flat, err := tape.Flat(value)
	if values, ok := flat.([]T); ok && len(values) == len(input) {
		return values, nil
	}
	return nil, cmp.Or(err, errors.New("the op is not elementwise"))
}
