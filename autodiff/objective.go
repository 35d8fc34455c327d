package autodiff

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/rowdata"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
)

// Config says where a graph's data is and how to evaluate it. The zero value
// takes the values that the inputs hold as all the data.
type Config struct {
	// Data has everything behind each input node, in the node's element type.
	// For a node of shape (B, d…) the tensor is one of:
	//
	//   - (n, d…): n rows, for any n. If the node's rows run along another axis,
	//     as in a time-major (T, B, d), either (T, n, d) or (n, T, d) will do.
	//   - (k, B, d…): a stack of k batches. They are split into rows if the cost
	//     allows it, and are otherwise k terms. A node that takes a single
	//     sample, such as a vector or a scalar, has its data in this form.
	//   - A *tensor.CS of n sparse rows, for a (B, d) node that is only ever the
	//     first operand of gorgonia.Mul. That product then costs time in the non-zeros.
	//
	// Data that lies row after row in memory is not copied, so it must not change
	// between refreshes. Any other input that has a value is a constant.
	Data map[*gorgonia.Node]tensor.Tensor

	// Tape evaluates with Gorgonia's own ops only.
	Tape bool

	// Inference turns dropout off and holds random nodes at one draw for each
	// row, as for a validation loss.
	Inference bool
}

// Objective is a cost graph with its data, as a finite sum; [New] makes one. Its
// x holds the parameters end to end, each row-major. It is a [catalyst.Objective],
// [catalyst.Forker], [catalyst.Batcher] and [catalyst.Refresher]. If the graph
// compiles to a linear model, [catalyst.SAGA] keeps a compact table for it and
// [catalyst.Coordinate] reads one column a step. One goroutine uses it at a time.
type Objective[T catalyst.Float] struct {
	*shared[T]
	offer[T]
	evaluator evaluator[T]
}

// shared is what an objective has in common with its forks.
type shared[T catalyst.Float] struct {
	problem  *tape.Problem
	layout   layout
	blocks   []catalyst.Block
	start    []T
	onTape   bool
	reason   string
	infinite ops.Set // the inputs that may hold infinities
	random   bool    // has dropout or noise that follows the key
	key      uint64  // of the last Refresh

	pending *rowdata.Set // from SetData, for the next refresh
	broken  error        // from the last refresh
}

var errUnmade = errors.New("autodiff: the objective is nil or zero; make one with New")

func (o *Objective[T]) unmade() bool { return o == nil || o.shared == nil }

// Len returns the number of terms.
func (o *Objective[T]) Len() int {
	if o.unmade() {
		return 0
	}
	return o.problem.Data.Len
}

// Blocks returns a block for each parameter. One with more than two axes is
// taken as a matrix with a row for each index of its first. The slice is o's own.
func (o *Objective[T]) Blocks() []catalyst.Block {
	if o.unmade() {
		return nil
	}
	return o.blocks
}

// BatchSize returns the graph's batch size on the tape, which pays for whole
// batches, and 1 for the compiled evaluator.
func (o *Objective[T]) BatchSize() int {
	if !o.unmade() && o.onTape {
		return o.problem.Data.Batch
	}
	return 1
}

// Evaluator returns "compiled" or "tape", and why that one runs.
func (o *Objective[T]) Evaluator() (name, reason string) {
	if o.unmade() {
		return "", errUnmade.Error()
	}
	if o.onTape {
		return "tape", o.reason
	}
	return "compiled", o.reason
}

// Eval returns the mean of the terms of rows at x. Unless grad is nil, it
// overwrites grad with their mean gradient.
func (o *Objective[T]) Eval(grad, x []T, rows []int) (float64, error) {
	if err := o.checkCall(grad, x, rows); err != nil {
		return 0, err
	}
	loss, err := o.evaluator.eval(grad, x, rows)
	return loss, prefix(err)
}

func (o *Objective[T]) checkCall(grad, x []T, rows []int) error {
	if err := o.checkLength(x); err != nil {
		return err
	}
	if o.broken != nil {
		return o.broken
	}
	if grad != nil && len(grad) != len(x) {
		return fmt.Errorf("autodiff: the gradient has room for %d values, not %d", len(grad), len(x))
	}
	if len(rows) == 0 {
		return errors.New("autodiff: there are no rows to evaluate")
	}
	n := o.Len()
	for _, row := range rows {
		if row < 0 || row >= n {
			return fmt.Errorf("autodiff: there is no row %d in %d rows of data", row, n)
		}
	}
	return nil
}

// Fork returns an objective that gives the same bits, follows o's refreshes and
// can run at the same time. It returns nil if the tape would run an op that may
// keep state, such as a custom one.
func (o *Objective[T]) Fork() catalyst.Objective[T] {
	if o.unmade() {
		return nil
	}
	fork := o.evaluator.fork()
	if fork == nil {
		return nil
	}
	return (&Objective[T]{shared: o.shared}).evaluatedBy(fork)
}

// SetData checks new data for the same inputs, in the same form but with any
// number of rows, and puts it in place at the next Refresh.
func (o *Objective[T]) SetData(data map[*gorgonia.Node]tensor.Tensor) error {
	if o.unmade() {
		return errUnmade
	}
	sources, err := sourcesOf(o.problem.Cost, o.problem.Params, data)
	if err != nil {
		return prefix(err)
	}
	next, err := o.layout.with(sources)
	if err != nil {
		return prefix(err)
	}
	set, err := next.load(o.problem.Cost, o.infinite)
	if err != nil {
		return prefix(err)
	}
	o.exchange(set)
	err = o.checkMasks()
	if o.exchange(set); err == nil {
		o.pending = set
	}
	return prefix(err)
}

// exchange swaps the rows that the evaluators read with those of set.
func (o *Objective[T]) exchange(set *rowdata.Set) {
	data := o.problem.Data
	data.Len, set.Len = set.Len, data.Len
	for i, in := range set.Inputs {
		data.Inputs[i].Values, in.Values = in.Values, data.Inputs[i].Values
	}
}

// Refresh draws dropout masks and noise from key, reads the constants again from their
// nodes, and puts any data from SetData in place. It reports whether the sum
// changed. If a constant has become unusable, Eval returns the error.
func (o *Objective[T]) Refresh(key uint64) bool {
	if o.unmade() {
		return false
	}
	changed, err := o.problem.Constants.Update()
	unchecked := changed || o.broken != nil
	if err == nil && o.layout.held && unchecked {
		o.pending, err = o.layout.load(o.problem.Cost, o.infinite)
	}
	if o.pending != nil {
		o.exchange(o.pending)
		o.pending, changed = nil, true
	}
	if o.random {
		changed = changed || key != o.key
		o.key = key
	}
	o.remask(0)
	if err == nil {
		err = o.evaluator.refresh()
	}
	if err == nil && unchecked {
		err = o.checkMasks()
	}
	changed = changed || err != nil || o.broken != nil
	o.broken = prefix(err)
	return changed
}

// prefix names the package in an error that leaves it.
func prefix(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("autodiff: %w", err)
}
