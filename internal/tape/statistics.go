package tape

import (
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/fourwd-catalyst/fourwd/internal/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/rowdata"
)

// statisticsBatches is the most batches that BatchNorm's statistics are taken from.
const statisticsBatches = 128

func statisticsOf[T kernel.Float](op *gorgonia.BatchNormOp) [][]T {
	values := func(t tensor.Tensor) []T {
		flat, _ := Flat(t) // cannot fail: the op made the tensor
		return flat.([]T)
	}
	mean, variance := op.Stats()
	return [][]T{values(mean), values(variance)}
}

// isFrozenNorm reports whether n is a BatchNorm in evaluation mode.
func isFrozenNorm(n *gorgonia.Node) bool { return Kind(n) == "BatchNormOp" && !usesBatchStatistics(n) }

// FrozenNorms returns the BatchNorms of cost that are in evaluation mode. Their
// running statistics are constants of the cost.
func FrozenNorms(cost *gorgonia.Node) gorgonia.Nodes {
	return slices.DeleteFunc(ofKind(cost, "BatchNormOp"), usesBatchStatistics)
}

// Held is [Read], but for a BatchNorm it returns a copy of the running means,
// followed by the running variances.
func Held(n *gorgonia.Node) (any, error) {
	op, ok := n.Op().(*gorgonia.BatchNormOp)
	switch {
	case !ok:
		return Read(n)
	case n.Dtype() == gorgonia.Float32:
		return slices.Concat(statisticsOf[float32](op)...), nil
	}
	return slices.Concat(statisticsOf[float64](op)...), nil
}

// AverageStatistics sets the running statistics of some BatchNorms to their means
// over the data. ofBatch returns them, as [Held] does, for one row, which is a whole
// batch. A momentum of 0 says that a BatchNorm's statistics never move.
func AverageStatistics[T kernel.Float](data *rowdata.Set, ofBatch func(row int) (map[*gorgonia.Node][]T, error)) error {
	means, batches := map[*gorgonia.Node][]float64{}, min(data.Len, statisticsBatches)
	for i := range batches {
		found, err := ofBatch(i * data.Len / batches)
		if err != nil {
			return err
		}
		for n, statistics := range found {
			if i == 0 {
				means[n] = make([]float64, len(statistics))
			}
			kernel.Accumulate(means[n], 1/float64(batches), statistics)
		}
	}
	for n, mean := range means {
		for i, values := range statisticsOf[T](n.Op().(*gorgonia.BatchNormOp)) {
			if momentumOf(n) != 0 {
				kernel.Narrow(values, 1, mean[i*len(values):])
			}
		}
	}
	return nil
}

// SetStatistics sets the running statistics of the user's BatchNorms that are in
// training mode to their means over the batches of the data, at the weights x.
func SetStatistics[T kernel.Float](p *Problem, x []T) error {
	if !slices.ContainsFunc(Walk(p.Cost), usesBatchStatistics) {
		return nil
	}
	e, err := New[T](p)
	if err != nil {
		return err
	}
	return AverageStatistics(p.Data, func(row int) (map[*gorgonia.Node][]T, error) {
		_, err := e.Eval(nil, x, []int{row})
		return e.plain.statistics, err
	})
}

func momentumOf(n *gorgonia.Node) float64 { return fields(n).FieldByName("momentum").Float() }
