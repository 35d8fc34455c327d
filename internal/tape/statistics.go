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
	return slices.DeleteFunc(Walk(cost), func(n *gorgonia.Node) bool { return !isFrozenNorm(n) })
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

// WriteStatistics sets what [Held] returns for the BatchNorm n, unless its
// momentum of 0 says that its statistics never move.
func WriteStatistics[T kernel.Float](n *gorgonia.Node, statistics []float64) {
	if momentumOf(n) == 0 {
		return
	}
	for i, values := range statisticsOf[T](n.Op().(*gorgonia.BatchNormOp)) {
		kernel.Narrow(values, 1, statistics[i*len(values):])
	}
}

// StatisticsRows returns the rows, each a whole batch, that BatchNorm's statistics are taken from.
func StatisticsRows(data *rowdata.Set) []int {
	rows := make([]int, min(data.Len, statisticsBatches))
	for i := range rows {
		rows[i] = i * data.Len / len(rows)
	}
	return rows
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
	means, rows := make([][]float64, len(norms)), StatisticsRows(p.Data)
	// take adds weight times the private statistics to means, and zeroes them.
	// From zero, one run leaves momentum times the batch's own figures.
	take := func(weight float64) {
		for i, n := range norms {
			for k, values := range statisticsOf[T](e.plain.private.of[n].Op().(*gorgonia.BatchNormOp)) {
				kernel.Accumulate(means[i][k*len(values):][:len(values)], weight/momentumOf(n), values)
				clear(values)
			}
		}
	}
	for i, n := range norms {
		means[i] = make([]float64, 2*n.Shape()[1])
	}
	take(0)
	for _, row := range rows {
		if _, err := e.Eval(nil, x, []int{row}); err != nil {
			return err
		}
		take(1 / float64(len(rows)))
	}
	for i, n := range norms {
		WriteStatistics[T](n, means[i])
	}
	return nil
}

func momentumOf(n *gorgonia.Node) float64 { return fields(n).FieldByName("momentum").Float() }
