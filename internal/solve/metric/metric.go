// Package metric learns, from minibatch gradients, the metric M in which the
// default schedule takes its steps.
//
// For a weight matrix with gradients G it follows the eigenvectors of GGᵀ and
// GᵀG, and keeps the running mean m and variance v of the gradient in that basis.
// There M is diagonal:
//
//	M = (v + δ)/τ + √(v + δ + m²)/radius + ridge
//
// For a likelihood, v is close to a multiple of the Hessian, so the first term
// gives Newton's step. The second holds the step along each axis within a trust
// radius, as Adam's denominator does. The third is a penalty's own curvature.
package metric

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/num/team"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// The weights of the past in the running means.
	varianceMemory   = 0.95
	covarianceMemory = 0.97
	energyMemory     = 0.8

	// spike is the largest squared norm of a gradient, over its running mean.
	spike = 100
	// youth is the number of gradients within which the metric takes shape.
	youth = 64
	// observeEvery is how often a large layer's covariances take a gradient after that.
	observeEvery = 4
)

// Shape is the form of one layer's metric, from the richest to the plainest.
type Shape int

const (
	// Rotated has a basis on each side that is small enough.
	Rotated Shape = iota
	// Diagonal keeps the coordinates, so a separable prox is exact in it.
	Diagonal
	// Uniform is a multiple of the identity, so any prox is exact in it.
	Uniform
	// Sparse is for a table of which each gradient touches a few rows; see [Metric.Touch].
	Sparse
)

// Layer describes a row-major block of parameters.
type Layer struct {
	Rows, Cols int
	Shape      Shape
	Widest     int // unless 0, the most that a basis may span

	// Proximal asks a [Sparse] layer to keep its [Metric.Weights] where it was last touched.
	Proximal bool
}

// Metric is the metric of all the layers, with the momentum that lives in it.
// Its results do not depend on the size of the team.
type Metric[T kernel.Float] struct {
	layers  []*layer[T]
	tables  []*layer[T] // those of the layers that are Sparse
	strips  []strip[T]
	bases   []*basis[T] // the widest first
	size    int
	inertia T
	team    *team.Team
	parts   int

	tau, dampingShare float64

	seen, due      int     // gradients learnt; the count at which to refresh
	unit           float64 // gradients are multiplied by it, to keep the mean variance near 1
	first, typical float64 // geometric mean of the variances, in youth and now
	energy         float64 // running mean of Σ g²/(v + δ)
	norm           float64 // running mean of ‖g‖²
	mass           float64 // the sum of the directions' weights in the momentum

	// The jobs are bound once, with their arguments here, so that a step allocates nothing.
	forward, backward, turn func(part int)
	in, out                 []T
	scale                   T
	learning                bool
}

// New returns a metric that has learnt nothing yet.
func New[T kernel.Float](layers []Layer, inertia float64, workers *team.Team) *Metric[T] {
	m := &Metric[T]{inertia: T(inertia), team: workers, unit: 1, tau: 1}
	var work float64
	for _, spec := range layers {
		l := newLayer[T](spec, m.size)
		m.size += spec.Rows * spec.Cols
		if l.table != nil {
			m.layers, m.tables = append(m.layers, l), append(m.tables, l)
			continue
		}
		m.layers, m.strips = append(m.layers, l), append(m.strips, l.strips()...)
		for _, side := range [][]basis[T]{l.left, l.right} {
			for i := range side {
				m.bases = append(m.bases, &side[i])
			}
		}
		work += l.rowWork() * float64(l.Rows)
	}
	slices.SortStableFunc(m.bases, func(a, b *basis[T]) int { return cmp.Compare(b.size(), a.size()) })
	m.parts = max(1, int(min(float64(min(workers.Size(), len(m.strips))), work/stripWork)))
	m.forward, m.backward, m.turn = m.runForward, m.runBackward, m.runTurn
	return m
}

// Learn updates the metric from a minibatch gradient.
func (m *Metric[T]) Learn(gradient []T) { m.run(nil, gradient, true) }

// Step adds direction to the momentum, and sets dst to M⁻¹ times Nesterov's mix
// of the two. With learn, direction is a plain gradient and is learnt first.
// dst must not overlap direction.
func (m *Metric[T]) Step(dst, direction []T, learn bool) {
	m.run(dst, direction, learn)
	m.mass += (1 - float64(m.inertia)) * (1 - m.mass)
}

// Mass returns the sum of the directions' weights in the latest step. It rises
// towards 1 after each [Metric.Stop].
func (m *Metric[T]) Mass() float64 { return 1 - float64(m.inertia)*(1-m.mass) }

// Tune sets τ, which may be infinite, and δ as a share of the typical variance.
// Like [Metric.Limit], it takes effect at the next gradient learnt.
func (m *Metric[T]) Tune(tau, dampingShare float64) { m.tau, m.dampingShare = tau, dampingShare }

// Limit sets layer l's trust radius, which may be infinite, and its ridge.
func (m *Metric[T]) Limit(l int, radius, ridge float64) {
	m.layers[l].radius, m.layers[l].ridge = radius, ridge
}

// Touch says where in the [Sparse] layer l the next gradients lie. They are read,
// and steps are written, nowhere else in it. Until the first call they lie anywhere.
func (m *Metric[T]) Touch(l int, spans []layout.Span) { m.layers[l].table.touched = spans }

// Mean returns the harmonic mean of M's eigenvalues.
func (m *Metric[T]) Mean() float64 {
	var sum float64
	for _, l := range m.layers {
		sum += kernel.Sum(l.weights.Data)
	}
	for _, l := range m.tables {
		sum += l.table.weights * float64(len(l.table.unfaded))
	}
	return float64(m.size) / (sum * m.unit)
}

// Stop drops the momentum.
func (m *Metric[T]) Stop() {
	m.mass = 0
	for _, l := range m.layers {
		clear(l.momentum.Data)
	}
}

// Energy returns a running mean of Σ g²/(v + δ). To first order, and but for the
// trust radius, a step takes τ times that off its own batch's loss.
func (m *Metric[T]) Energy() float64 { return m.energy }

// Weights returns the diagonal of M⁻¹, as scale·weights, for a layer that is not [Rotated].
func (m *Metric[T]) Weights(l int) (scale float64, weights []T) {
	if t := m.layers[l].table; t != nil {
		return m.unit, t.inverse
	}
	return m.unit, m.layers[l].weights.Data
}

// Persist names the metric's state. After a restore, learn before stepping.
func (m *Metric[T]) Persist(c *wire.Codec) {
	c.Ints(&m.seen, &m.due)
	wire.Values(c, &m.unit, &m.first, &m.typical, &m.energy, &m.norm, &m.mass)
	for _, l := range m.layers {
		wire.Values(c, &l.meanVariance)
		wire.Slice(c, l.variance.Data)
		wire.Slice(c, l.momentum.Data)
	}
	for _, l := range m.tables {
		wire.Values(c, &l.table.fade, &l.table.total)
		wire.Slice(c, l.table.unfaded)
	}
	for _, b := range m.bases {
		wire.Slice(c, b.vectors.Data)
		wire.Slice(c, b.covariance.Data)
		kernel.Transpose(b.transposed, b.vectors)
	}
}

func (m *Metric[T]) run(dst, gradient []T, learn bool) {
	if learn && m.seen >= max(m.due, 1) {
		m.refresh()
	}
	m.in, m.out, m.learning = gradient, dst, learn
	m.scale = T(m.admit(gradient))
	m.team.Run(m.parts, m.forward)
	m.team.Run(m.parts, m.backward)
	var energy float64
	for _, l := range m.tables {
		var step []T
		if dst != nil {
			step = dst[l.offset:]
		}
		energy += l.table.run(step, gradient[l.offset:], m.scale, learn, m.memory(varianceMemory), m.terms(l))
	}
	if learn {
		for i := range m.strips {
			energy += m.strips[i].energy
		}
		m.energy += (1 - m.memory(energyMemory)) * (energy - m.energy)
		m.seen++
	}
}

// admit returns the factor for a gradient: the unit, or less for a spike, which
// the variances would take long to forget.
func (m *Metric[T]) admit(gradient []T) float64 {
	norm, clip := m.sumSquares(gradient), 1.0
	if limit := spike * m.norm; limit > 0 && norm > limit {
		norm, clip = limit, math.Sqrt(limit/norm)
	}
	if m.learning {
		if m.norm == 0 && norm > 0 {
			m.unit, m.first = math.Sqrt(float64(m.size)/norm), 1
		}
		m.norm += (1 - m.memory(varianceMemory)) * (norm - m.norm)
	}
	return clip * m.unit
}

// sumSquares returns ‖gradient‖², reading a table only where it is touched.
func (m *Metric[T]) sumSquares(gradient []T) (squares float64) {
	var from int
	for _, l := range m.tables {
		squares += kernel.SumSquares(gradient[from:l.offset]) + l.table.sumSquares(gradient[l.offset:])
		from = l.offset + len(l.table.unfaded)
	}
	return squares + kernel.SumSquares(gradient[from:])
}

func (m *Metric[T]) terms(l *layer[T]) terms[T] {
	return terms[T]{damping: T(m.damping(l)), newton: T(1 / (m.tau * m.unit)), trust: T(1 / l.radius), ridge: T(l.ridge * m.unit)}
}

// memory returns the weight of the past in a running mean that may have just begun.
func (m *Metric[T]) memory(most float64) float64 { return min(most, 1-2/float64(m.seen+2)) }

// centering returns the multiple of the momentum that is taken for the gradient's
// mean. Left in the variance, a large mean would slow the very steps that remove it.
// The inertia leaves a little in, for gradients that have no noise at all.
func (m *Metric[T]) centering() T {
	if m.mass == 0 {
		return 0
	}
	return m.inertia / T(m.mass)
}

// runForward does all that a strip can do with its own rows.
func (m *Metric[T]) runForward(part int) {
	for i := part; i < len(m.strips); i += m.parts {
		s := &m.strips[i]
		s.rotate(m.in, m.scale)
		if m.learning {
			s.learn(T(m.memory(varianceMemory)), m.centering(), m.terms(s.layer))
		}
		if m.out != nil {
			s.weigh(s.view(m.out), m.inertia)
		}
	}
}

// runBackward does what needs the other strips' rows too.
func (m *Metric[T]) runBackward(part int) {
	for i := part; i < len(m.strips); i += m.parts {
		s := &m.strips[i]
		if m.out != nil {
			s.mixRows(s.view(m.out), s.half, 1, true)
		}
		// A thin layer's gradient has a low rank, so it takes many to fill a covariance.
		short, long := min(s.Rows, s.Cols), min(max(s.Rows, s.Cols), 2*widestPanel)
		if m.learning && (m.seen%observeEvery == 0 || m.seen < youth || short < stripRows) {
			s.observe(T(m.memory(max(covarianceMemory, 1-float64(short)/float64(2*long)))))
		}
	}
}
