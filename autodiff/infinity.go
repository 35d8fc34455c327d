package autodiff

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// checkMasks returns an error for an infinity in a mask that leaves a term of the
// cost not finite, as when it masks every class. Other inputs have none by now.
func (o *Objective[T]) checkMasks() error {
	var rows []int
	constant, data := o.problem.Constants.Infinity(), o.problem.Data
	if constant != nil {
		rows = append(rows, 0)
	}
	for _, in := range data.Inputs {
		values, _ := in.Values.([]T)
		for row := 0; o.infinite[in.Node] && row < len(values)/in.Width; row++ {
			if !kernel.AllFinite(values[row*in.Width:][:in.Width]) {
				rows = append(rows, row)
			}
		}
	}
	slices.Sort(rows)
	if rows = slices.Compact(rows); len(rows) == 0 || o.finiteOn(rows) {
		return nil
	}
	for len(rows) > 1 {
		if half := len(rows) / 2; o.finiteOn(rows[:half]) {
			rows = rows[half:]
		} else {
			rows = rows[:half]
		}
	}
	var blamed error
	for _, in := range data.Inputs {
		if values, ok := in.Values.([]T); ok && blamed == nil {
			if err := ops.CheckRow(values, in.Width, rows[0]); err != nil {
				blamed = dataError(in.Node, err)
			}
		}
	}
	return fmt.Errorf("%w, since the cost is not finite with it", cmp.Or(blamed, constant))
}

// finiteOn reports whether nothing shows the loss of rows to be infinite or NaN. It
// tries small weights too, in case it is the starting ones that overflow.
func (o *Objective[T]) finiteOn(rows []int) bool {
	x := make([]T, len(o.start))
	return slices.ContainsFunc([]float64{1, probeScales[len(probeScales)-1]}, func(scale float64) bool {
		kernel.Scale(x, T(scale), o.start)
		loss, err := o.evaluator.eval(nil, x, rows)
		return err != nil || kernel.Finite(loss)
	})
}
