package metric

import (
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// longestInterval is the most gradients between two refreshes.
	longestInterval = 64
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
	m.due = m.seen + min(max(m.seen/4, 2), longestInterval)
	m.team.Run(m.parts, m.turn)
	var total float64
	for _, l := range m.layers {
		l.follow()
		total += l.totalVariance()
	}
	square := float64(m.size) / total
	if unit := m.unit * math.Sqrt(square); !(total > floor) || math.IsInf(float64(T(unit)*T(m.size)), 0) {
		return // the gradients have vanished
	}
	m.rescale(square)
	var logs, count float64
	for _, l := range m.layers {
		sum, live := l.logVariances()
		l.meanVariance = l.totalVariance() / float64(l.Rows*l.Cols)
		logs, count = logs+sum, count+live
	}
	if m.typical = math.Exp(logs / count); m.seen < youth {
		m.first = m.typical
	}
}

func (m *Metric[T]) runTurn(part int) {
	for i := part; i < len(m.bases); i += m.parts {
		m.bases[i].advance()
	}
}

// rescale changes the unit so that squares grow by that factor.
func (m *Metric[T]) rescale(square float64) {
	m.unit *= math.Sqrt(square)
	for _, b := range m.bases {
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
func (l *layer[T]) logVariances() (sum, count float64) {
	if l.table != nil {
		return l.table.logVariances()
	}
	return logVariances(l.variance.Data, l.half.Data, l.rotated.Data)
}

// logVariances uses logs and live as scratch.
func logVariances[T kernel.Float](variances, logs, live []T) (sum, count float64) {
	kernel.Affine(logs, 1, variances, floor)
	kernel.Div(live, variances, logs)
	kernel.Log(logs, logs)
	return kernel.Dot(logs, live), kernel.Sum(live)
}

// follow re-expresses the variance and the momentum in the bases that have just turned.
func (l *layer[T]) follow() {
	l.turn(l.momentum)
	for _, side := range [][]basis[T]{l.left, l.right} {
		for _, b := range side {
			kernel.Mul(b.turn.Data, b.turn.Data, b.turn.Data)
		}
	}
	l.turn(l.variance)
}

func (l *layer[T]) turn(m kernel.Matrix[T]) {
	copy(l.half.Data, m.Data)
	for _, b := range l.left {
		kernel.Gemm(m.RowRange(b.from, b.to), b.turn, l.half.RowRange(b.from, b.to), kernel.AB, 1, 0)
	}
	copy(l.half.Data, m.Data)
	for _, b := range l.right {
		kernel.Gemm(m.ColRange(b.from, b.to), l.half.ColRange(b.from, b.to), b.turn, kernel.ABt, 1, 0)
	}
}
