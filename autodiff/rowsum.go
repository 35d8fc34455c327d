package autodiff

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// ErrNotRowSum is wrapped by [New]'s error when the data is given as rows, but
// the cost of a batch is not the sum or the mean of a term for each.
var ErrNotRowSum = errors.New("the cost is not a sum or mean over the rows of a batch")

const rowSumMend = "give the data as one batch or as a stack of whole batches, with one more leading axis than its node, " +
	"or use a cost that adds up its rows"

// testRowSum returns nil if the cost of a batch is the mean of its rows' terms.
func testRowSum[T catalyst.Float](o *Objective[T], e *tape.Evaluator[T]) error {
	p := o.problem
	if n := analysis.MixesRows(p.Cost, p.Params, p.Data); n != nil {
		return fmt.Errorf("%s%w, because of node %s; %s", o.suspectInputs(), ErrNotRowSum, ops.Name(n), rowSumMend)
	}
	random, trials := rand.New(rand.NewPCG(2, 2)), 2
	for _, scale := range probeScales {
		judged, adds, err := mixRows(o, e, o.probeWeights(random, scale), random)
		switch {
		case err != nil:
			return err
		case judged && !adds:
			return fmt.Errorf("%s%w; %s", o.suspectInputs(), ErrNotRowSum, rowSumMend)
		case judged:
			trials--
		}
		if trials == 0 {
			break
		}
	}
	return nil
}

// mixRows compares a batch that mixes a few rows with batches of each row alone.
// Nothing can be judged if the mixed batch overflows.
func mixRows[T catalyst.Float](o *Objective[T], e *tape.Evaluator[T], x []T, random *rand.Rand) (judged, adds bool, err error) {
	batch := make([]int, o.problem.Data.Batch)
	rows := o.probeRows(random, min(3, len(batch)))
	counts := make([]int, len(rows))
	for i, slot := range random.Perm(len(batch)) {
		batch[slot] = rows[i%len(rows)]
		counts[i%len(rows)]++
	}
	mixed, err := sampleTape(e, x, batch)
	if err != nil || !mixed.finite() {
		return false, false, err
	}
	var lossSize, gradSize float64
	for i, row := range rows {
		alone, err := sampleTape(e, x, []int{row})
		if err != nil || !alone.finite() {
			return true, false, err
		}
		share := float64(counts[i]) / float64(len(batch))
		mixed.loss -= share * alone.loss
		kernel.Axpy(mixed.grad, T(-share), alone.grad)
		lossSize += share * math.Abs(alone.loss)
		gradSize += share * norm(alone.grad)
	}
	return true, math.Abs(mixed.loss) <= o.tolerance()*lossSize && norm(mixed.grad) <= o.tolerance()*gradSize, nil
}

// suspectInputs points to an input that may have been left without its data:
// it is as long as a batch, but is being held at one value.
func (o *Objective[T]) suspectInputs() string {
	p := o.problem
	if unfed := analysis.Unfed(p.Cost, p.Params, p.Data.Nodes(), p.Data.Batch); len(unfed) > 0 {
		return fmt.Sprintf("input %s has no data: if it has a value for each row, give it data too. As it stands, ", ops.Name(unfed[0]))
	}
	return ""
}
