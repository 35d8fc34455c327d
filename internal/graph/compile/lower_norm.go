package compile

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
)

// norm is a BatchNorm in training mode, with the statistics that it finds in a
// batch: each channel's mean, and then each channel's unbiased variance.
type norm struct {
	Node       *gorgonia.Node
	Statistics *Value
}

// batchNorm lowers BatchNorm up to its scale and shift, which are nodes of their own.
func (l *lowering) batchNorm(o operation) (array, error) {
	training, last := ops.UsesBatchStatistics(o.node), len(o.shape)-1
	if a := o.args[0]; a.pooled || a.batch == 1 || training && a.batch != noAxis {
		return array{}, errMixesRows
	}
	a := l.spell(l.permute(o.args[0], Moved(last+1, 1, last)))
	channels := o.shape[1]
	count := a.Width / channels
	each := func(perChannel *Value) *Value { return l.repeat(perChannel, count, channels) }

	var mean, variance *Value
	if training {
		mean = l.scale(l.sumGroups(a.Value, count, channels), 1/float64(count))
		squares := l.apply(OpDeviation, mean.Extent, attributes{N: count, K: channels}, a.Value, mean)
		variance = l.scale(squares, 1/float64(count))
		l.norms = append(l.norms, norm{o.node, l.concat([]*Value{mean, l.scale(squares, 1/float64(max(count-1, 1)))})})
	} else {
		running := l.constant(o.node, 2*channels)
		mean, variance = l.take(running, []run{{0, 0, channels}}), l.take(running, []run{{0, channels, channels}})
	}
	scale := l.function(ops.InvSqrt, l.affine(variance, 1, ops.Epsilon(o.node)))
	result := l.add(l.mul(a.Value, each(scale)), each(l.neg(l.mul(mean, scale))))
	return l.permute(a.with(result), Moved(last+1, last, 1)), nil
}
