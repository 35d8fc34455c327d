package compiled

import (
	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// norm is a BatchNorm in training mode, with the statistics that it finds in a
// batch: each channel's mean, and then each channel's unbiased variance.
type norm struct {
	node       *gorgonia.Node
	statistics *value
}

// batchNorm lowers BatchNorm up to its scale and shift, which are nodes of their own.
func (l *lowering) batchNorm(o operation) (array, error) {
	training, last := o.field("training").Bool(), len(o.shape)-1
	if a := o.args[0]; a.pooled || a.batch == 1 || training && a.batch != noAxis {
		return array{}, errMixesRows
	}
	a := l.spell(l.permute(o.args[0], moved(last+1, 1, last)))
	channels := o.shape[1]
	count := a.width / channels
	each := func(perChannel *value) *value { return l.repeat(perChannel, count, channels) }
	average := func(x *value) *value { return l.scale(l.sumGroups(x, count, channels), 1/float64(count)) }

	var centred, variance *value
	if training {
		mean := average(a.value)
		centred = l.add(a.value, each(l.neg(mean)))
		variance = average(l.mul(centred, centred))
		unbiased := l.scale(variance, float64(count)/float64(max(count-1, 1)))
		l.norms = append(l.norms, norm{o.node, l.concat([]*value{mean, unbiased})})
	} else {
		running := l.constant(o.node, 2*channels)
		centred = l.add(a.value, each(l.neg(l.take(running, []run{{0, 0, channels}}))))
		variance = l.take(running, []run{{0, channels, channels}})
	}
	scale := l.function("invSqrt", l.affine(variance, 1, o.field("epsilon").Float()))
	return l.permute(a.with(l.mul(centred, each(scale))), moved(last+1, last, 1)), nil
}

// SetStatistics is [tape.SetStatistics] on the compiled program.
func (p *Program[T]) SetStatistics(x []T) error {
	if len(p.norms) == 0 {
		return nil
	}
	m, found := newMachine(p.code, p.statisticsPlan), map[*gorgonia.Node][]T{}
	m.begin(x, 1)
	return tape.AverageStatistics(p.data, func(row int) (map[*gorgonia.Node][]T, error) {
		m.runTile([]int{row}, 0)
		for _, n := range p.norms {
			found[n.node] = m.at(n.statistics)
		}
		return found, m.fault
	})
}
