package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
)

// statisticsBatches is the most batches that BatchNorm's statistics are taken from.
const statisticsBatches = 128

// A tally adds up the mean and the variance that one BatchNorm finds in each batch.
type tally[T kernel.Float] struct {
	users, private *gorgonia.BatchNormOp
	momentum       float64
	sums           [2][]float64
}

func statisticsOf[T kernel.Float](op *gorgonia.BatchNormOp) [2][]T {
	values := func(t tensor.Tensor) []T { return t.Data().([]T) }
	mean, variance := op.Stats()
	return [2][]T{values(mean), values(variance)}
}

// SetStatistics sets the running statistics of the user's BatchNorms that are in
// training mode to their means over the batches of the data, at the weights x.
func SetStatistics[T kernel.Float](p *Problem, x []T) (err error) {
	defer rescue(&err)
	norms := slices.DeleteFunc(Walk(p.Cost), func(n *gorgonia.Node) bool { return !usesBatchStatistics(n) || momentumOf(n) == 0 })
	if len(norms) == 0 {
		return nil
	}
	e, err := New[T](p)
	if err != nil {
		return err
	}
	if _, err := e.plain.machine(false); err != nil { // a new machine resets the statistics
		return err
	}
	tallies := make([]tally[T], len(norms))
	for i, n := range norms {
		t := tally[T]{users: n.Op().(*gorgonia.BatchNormOp), private: e.plain.private.of[n].Op().(*gorgonia.BatchNormOp), momentum: momentumOf(n)}
		for k, values := range statisticsOf[T](t.private) {
			t.sums[k] = make([]float64, len(values))
			clear(values)
		}
		tallies[i] = t
	}
	// With BatchNorm, a row of the data is a whole batch.
	batches := min(p.Data.Len, statisticsBatches)
	for b := range batches {
		if _, err := e.Eval(nil, x, []int{b * p.Data.Len / batches}); err != nil {
			return err
		}
		for _, t := range tallies {
			// From zero, one run leaves momentum times the batch's own figure.
			for k, values := range statisticsOf[T](t.private) {
				kernel.Accumulate(t.sums[k], 1/t.momentum, values)
				clear(values)
			}
		}
	}
	for _, t := range tallies {
		for k, values := range statisticsOf[T](t.users) {
			kernel.Narrow(values, 1/float64(batches), t.sums[k])
		}
	}
	return nil
}

func momentumOf(n *gorgonia.Node) float64 { return fields(n).FieldByName("momentum").Float() }
