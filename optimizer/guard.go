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

	// slope is that of a chord of writer's function, from the last search.
	slope  T
	writer *gorgonia.Node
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
		switch original, err := g.original(run, writer, values); {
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

// original returns the input at which writer has the observed value. A squared
// error has the same slope at every Step, which spares most of the search.
func (g *guard[T]) original(run *replay, writer *gorgonia.Node, observed []T) ([]T, error) {
	trial := make([]T, len(observed))
	atZero, err := replayed(run, writer, trial)
	if err != nil {
		return nil, err
	}
	if writer == g.writer && !slices.Equal(observed, atZero) {
		for j := range trial {
			trial[j] = (observed[j] - atZero[j]) / g.slope
		}
		if values, err := replayed(run, writer, trial); err == nil && allMatch(values, observed, atZero) {
			return trial, nil
		}
	}
	g.writer = nil
	original, err := invert(run, writer, observed, atZero)
	if err != nil {
		return nil, err
	}
	if !g.explains(run, original) {
		return nil, errors.New("no values reproduce the cost")
	}
	// The search finds the labels 0 and ±1 exactly, which a division would not.
	if j := slices.IndexFunc(original, func(v T) bool { return v != 0 && v*v != 1 }); j >= 0 {
		g.writer, g.slope = writer, (observed[j]-atZero[j])/original[j]
	}
	return original, nil
}

// matches reports whether value is want, but for the rounding of a sum with base.
func matches[T catalyst.Float](value, want, base T) bool {
	return math.Abs(float64(value-want)) <= 4*tape.Epsilon[T]()*(math.Abs(float64(want))+math.Abs(float64(base)))
}

func allMatch[T catalyst.Float](values, want, base []T) bool {
	for j, value := range values {
		if !matches(value, want[j], base[j]) {
			return false
		}
	}
	return true
}

func (g *guard[T]) explains(run *replay, values []T) bool {
	value, err := run.value(g.cost, values)
	want := scalarOf(g.cost.Value())
	return err == nil && math.Abs(scalarOf(value)-want) <= math.Sqrt(tape.Epsilon[T]())*math.Abs(want)
}

// invert finds the input at which writer has the observed value. Each element
// follows the chord from 0, which is exact where the function is affine, as it
// mostly is. Where it is not, the labels 0, 1 and -1 are still found exactly.
func invert[T catalyst.Float](run *replay, writer *gorgonia.Node, observed, atZero []T) ([]T, error) {
	trial := slices.Repeat([]T{1}, len(observed))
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
			case matches(value, want, base):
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
