package metric

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// Between these bounds, the gradients between two refreshes are two fifths of all those before.
	shortestInterval, longestInterval = 3, 128
	// floor is the least δ over the mean variance. It bounds M's condition, and
	// keeps steps out of directions that hold nothing but rounding errors.
	floor = 1e-10
	// faintest is the same for a layer whose own gradient is faint throughout.
	faintest = 1e-25
)

// damping returns a layer's δ. It does not follow the typical variance below its
// first value: units that saturate lower it, and longer steps would saturate more.
// It stays below the layer's own mean, or the first layers of a deep net, whose
// gradients are faint, would never move.
func (m *Metric[T]) damping(l *layer[T]) float64 {
	shared := max(m.dampingShare*max(m.first, m.typical), floor)
	if l.meanVariance == 0 {
		return shared
	}
	return max(min(shared, max(m.dampingShare, floor)*l.meanVariance), faintest)
}

// refresh turns the bases towards the covariances' eigenvectors, and sets the
// unit and the damping from the variances.
func (m *Metric[T]) refresh() {
	m.due = m.seen + min(max(2*m.seen/5, shortestInterval), longestInterval)
	m.spread(m.turning)
	m.spread(m.following)
	var total float64
	for _, l := range m.layers {
		total += l.totalVariance()
	}
	square := float64(m.size) / total
	if unit := m.unit * math.Sqrt(square); !(total > floor) || math.IsInf(float64(T(unit)*T(m.size)), 0) {
		return // the gradients have vanished
	}
	m.rescale(square)
	var logs, count float64
	for _, l := range m.layers {
		sum, live := l.logVariances(&m.rooms[0])
		l.meanVariance = l.totalVariance() / float64(l.Rows*l.Cols)
		logs, count = logs+sum, count+live
	}
	if m.typical = math.Exp(logs / count); m.seen < youth {
		m.first = m.typical
	}
}

// rescale changes the unit so that squares grow by that factor.
func (m *Metric[T]) rescale(square float64) {
	m.unit *= math.Sqrt(square)
	for _, p := range m.panels {
		b := p.state()
		kernel.Scale(b.covariance.Data, T(square), b.covariance.Data)
	}
	for _, l := range m.layers {
		kernel.Scale(l.variance.Data, T(square), l.variance.Data)
		kernel.Scale(l.momentum.Data, T(math.Sqrt(square)), l.momentum.Data)
	}
	for _, l := range m.tables {
		l.table.scale(square)
	}
}

func (l *layer[T]) totalVariance() float64 {
	if l.table != nil {
		return l.table.total
	}
	return kernel.Sum(l.variance.Data)
}

// logVariances returns the sum of the logarithms of the variances above the
// floor, and their number. Those near the floor count in part.
func (l *layer[T]) logVariances(room *scratch[T]) (sum, count float64) {
	if l.table != nil {
		return l.table.logVariances()
	}
	for variances := range slices.Chunk(l.variance.Data, len(room.half)) {
		logs, live := logVariances(variances, room.half[:len(variances)], room.gradient[:len(variances)])
		sum, count = sum+logs, count+live
	}
	return sum, count
}

// logVariances uses logs and live as scratch.
func logVariances[T kernel.Float](variances, logs, live []T) (sum, count float64) {
	kernel.Affine(logs, 1, variances, floor)
	kernel.Div(live, variances, logs)
	kernel.Log(logs, logs)
	return kernel.Dot(logs, live), kernel.Sum(live)
}
