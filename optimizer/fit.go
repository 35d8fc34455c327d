package optimizer

import (
	"context"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

// Fit trains params to lower cost, with no loop of the caller's, and leaves the
// best point in the parameter nodes. The data is that of [WithData], or else
// the values now bound to the inputs. gorgonia.Grad need not have been called.
// A BatchNorm in training mode is left with the running statistics of the data.
//
// When ctx ends, Fit returns the best point's result and ctx's error.
func (s *Solver) Fit(ctx context.Context, cost *gorgonia.Node, params gorgonia.Nodes) (Result, error) {
	result, err := task.Unscored(catalyst.Failed), s.config.err
	t := task.Task{Options: &s.config.Options, Cost: cost, Params: params}
	switch {
	case err != nil:
	case cost != nil && cost.IsScalar() && cost.Dtype() == tensor.Float32:
		result, err = task.Fit[float32](ctx, t)
	default: // which names what is wrong with any other type
		result, err = task.Fit[float64](ctx, t)
	}
	s.result = Result(result)
	return s.result, s.note(err)
}
