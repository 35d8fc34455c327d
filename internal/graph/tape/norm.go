package tape

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

// batchNorm stands in for Gorgonia's, whose sums in float32 are out by a percent
// on a batch of large images, and whose 4-D gradient in evaluation mode is wrong.
type batchNorm[T kernel.Float] struct {
	channels slots
	epsilon  float64

	// running holds the means and then the variances. In training mode they are
	// those of the latest batch, the variances unbiased, as Gorgonia would record them.
	running  []T
	training bool
}

// copyNorm returns the op for the BatchNorm n, which stands for original in the problem's graph.
func (g *program[T]) copyNorm(n, original *gorgonia.Node) gorgonia.Op {
	b := batchNorm[T]{channels: slotsOf(n.Shape(), 1), epsilon: ops.Epsilon(n)}
	if b.running, _ = g.problem.Constants.Values(original).([]T); b.running == nil {
		b.running, b.training = make([]T, 2*b.channels.rows), true
		g.statistics[original] = b.running
	}
	return mended[T]{n.Op(), n, b.forward, b.backward}
}

// each calls visit with the place of every number of channel c.
func (b batchNorm[T]) each(c int, visit func(i int)) {
	for row := range b.channels.outer {
		for i := range b.channels.inner {
			visit((row*b.channels.rows+c)*b.channels.inner + i)
		}
	}
}

// standardise returns the shift and the scale of channel c.
func (b batchNorm[T]) standardise(x []T, c int) (mean, scale float64) {
	mean, variance := float64(b.running[c]), float64(b.running[b.channels.rows+c])
	if count := float64(b.channels.outer * b.channels.inner); b.training {
		mean, variance = 0, 0
		b.each(c, func(i int) { mean += float64(x[i]) / count })
		b.each(c, func(i int) { variance += (float64(x[i]) - mean) * (float64(x[i]) - mean) / count })
		b.running[c], b.running[b.channels.rows+c] = T(mean), T(variance*count/max(count-1, 1))
	}
	return mean, 1 / math.Sqrt(variance+b.epsilon)
}

func (b batchNorm[T]) forward(dst []T, in given[T]) {
	for c := range b.channels.rows {
		mean, scale := b.standardise(in.x, c)
		b.each(c, func(i int) { dst[i] = T((float64(in.x[i]) - mean) * scale) })
	}
}

func (b batchNorm[T]) backward(dst []T, in given[T]) {
	x, grad := in.x, in.grad
	for c := range b.channels.rows {
		mean, scale := b.standardise(x, c)
		var level, tilt float64 // the parts of grad that the batch's own statistics undo
		if count := float64(b.channels.outer * b.channels.inner); b.training {
			b.each(c, func(i int) {
				level += float64(grad[i]) / count
				tilt += float64(grad[i]) * (float64(x[i]) - mean) * scale * scale / count
			})
		}
		b.each(c, func(i int) { dst[i] = T((float64(grad[i]) - level - tilt*(float64(x[i])-mean)) * scale) })
	}
}

// SetStatistics sets the running statistics of the user's BatchNorms that are in
// training mode to their means over the batches of the data, at the weights x.
func SetStatistics[T kernel.Float](p *Problem, x []T) error {
	if !slices.ContainsFunc(ops.Walk(p.Cost), ops.UsesBatchStatistics) {
		return nil
	}
	e, err := New[T](p)
	if err != nil {
		return err
	}
	return ops.AverageStatistics(p.Data.Len, func(row int) (map[*gorgonia.Node][]T, error) {
		_, err := e.Eval(nil, x, []int{row})
		return e.plain.statistics, err
	})
}
