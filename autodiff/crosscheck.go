package autodiff

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/run"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// crossCheck returns nil if the two evaluators agree on a batch. One run of the
// tape nearly always settles that. It tries again at other weights where the tape
// overflows, and twice where they differ, as when rounding puts a unit on the
// other side of a kink.
func crossCheck[T catalyst.Float](o *Objective[T], program *run.Program[T], reference *tape.Evaluator[T]) error {
	random := rand.New(rand.NewPCG(1, 1))
	verdict, chances := errors.New("the tape's results are not finite"), 3
	for _, scale := range probeScales {
		x, rows := o.probeWeights(random, scale), o.probeRows(random, o.problem.Data.Batch)
		want, err := sampleTape(reference, x, rows)
		if err != nil {
			return err
		}
		if !want.finite() {
			continue
		}
		got := sample[T]{grad: make([]T, len(x))}
		got.loss = program.Eval(got.grad, x, rows)
		if verdict = o.compare(got, want, got.grad); verdict != nil {
			for i := range x {
				x[i] *= T(1 + o.tolerance()*(random.Float64()-0.5))
			}
			nearby := make([]T, len(x))
			if program.Eval(nearby, x, rows); kernel.AllFinite(nearby) {
				verdict = o.compare(got, want, nearby)
			}
		}
		if chances--; verdict == nil || chances == 0 {
			break
		}
	}
	return verdict
}

// compare judges each parameter's gradient by its own size, so that a large one
// cannot hide an error in a small one.
//
// nearby is got's gradient at weights that differ by no more than the tolerance.
// What so small a change does, rounding can do too: among millions of units some
// always cross a kink, and the gradient of a bias before a BatchNorm is rounding alone.
func (o *Objective[T]) compare(got, want sample[T], nearby []T) error {
	tolerance := o.tolerance()
	if !got.finite() || math.Abs(got.loss-want.loss) > tolerance*math.Abs(want.loss) {
		return fmt.Errorf("the loss is %g against %g", got.loss, want.loss)
	}
	floor, from := tolerance*norm(want.grad), 0
	for _, block := range o.blocks {
		to := from + block.Size()
		ours, size := got.grad[from:to], norm(want.grad[from:to])
		doubt := distance(ours, nearby[from:to])
		if doubt >= norm(ours)/10 && size <= floor {
			doubt = 2 * floor
		}
		if gap := distance(ours, want.grad[from:to]); !(gap <= tolerance*(size+floor)+doubt) {
			return fmt.Errorf("the gradients of %q are %.3g apart, at a norm of %.3g; autodiff.CheckGradient tests the tape's", block.Name, gap, size)
		}
		from = to
	}
	return nil
}
