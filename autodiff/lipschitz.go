package autodiff

import (
	"context"

	"github.com/fourwd-catalyst/fourwd/catalyst"
)

// Lipschitz returns an L for each parameter, as in the paper's "Initial
// estimates of L": the largest ratio, over the rows, of the change in the
// gradient to that parameter's change between two random sets of weights. The
// paper's schedule takes its steps and κ from these constants; see
// [catalyst.EstimateLipschitz] for their cost and their limits.
func (o *Objective[T]) Lipschitz(ctx context.Context, seed uint64) ([]float64, error) {
	if o.unmade() {
		return nil, errUnmade
	}
	return catalyst.EstimateLipschitz(ctx, o, o.InitialWeights(), seed)
}
