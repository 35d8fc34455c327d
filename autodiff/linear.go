package autodiff

import (
	"cmp"
	"errors"
)

var errNotLinear = errors.New("autodiff: the graph is not a compiled linear model")

// HasColumns reports whether the graph is a linear model on the compiled
// evaluator. If not, the other methods of [catalyst.Compact] and
// [catalyst.Columnar] have nothing to work with.
func (o *Objective[T]) HasColumns() bool {
	if !o.analysed && o.compiled != nil {
		o.linear, o.analysed = o.compiled.Linear(), true
	}
	return o.linear != nil
}

// CodeLen implements [catalyst.Compact]. It is 0 unless the graph is a linear model.
func (o *Objective[T]) CodeLen() int {
	if !o.HasColumns() {
		return 0
	}
	return o.linear.CodeLen()
}

// Encode implements [catalyst.Compact].
func (o *Objective[T]) Encode(grad, code, x []T, row int) error {
	if !o.HasColumns() {
		return errNotLinear
	}
	if err := o.checkCall(grad, x, []int{row}); err != nil {
		return err
	}
	return o.linear.Encode(grad, code, x, row)
}

// AddDecoded implements [catalyst.Compact], for a code from Encode.
func (o *Objective[T]) AddDecoded(dst []T, scale T, code []T, row int) {
	if o.HasColumns() {
		o.linear.AddDecoded(dst, scale, code, row)
	}
}

// Track implements [catalyst.Columnar].
func (o *Objective[T]) Track(x []T) error {
	if !o.HasColumns() {
		return errNotLinear
	}
	if err := cmp.Or(o.broken, o.checkLength(x)); err != nil {
		return err
	}
	return o.linear.Track(x)
}

// Partial implements [catalyst.Columnar]. Track must have succeeded.
func (o *Objective[T]) Partial(j int) float64 { return o.linear.Partial(j) }

// Move implements [catalyst.Columnar]. Track must have succeeded.
func (o *Objective[T]) Move(j int, value T) { o.linear.Move(j, value) }
