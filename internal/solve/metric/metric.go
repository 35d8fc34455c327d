// Package metric learns, from minibatch gradients, the metric M in which the
// default schedule takes its steps.
//
// For a weight matrix with gradients G it follows the eigenvectors of GGᵀ and GᵀG, or along
// a long side the first few, and keeps the running mean m and variance v of the gradient in those coordinates.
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
	"sync/atomic"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/num/team"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// The weights of the past in the running means.
	varianceMemory   = 0.95
	covarianceMemory = 0.95
	energyMemory     = 0.8

	// spike is the largest squared norm of a gradient, over its running mean.
	spike = 100
	// youth is the number of gradients within which the metric takes shape.
	youth = 64
	// The covariances take each gradient for the first infancy, and then one in observeEvery.
	infancy, observeEvery = 16, 4
)

// Shape is the form of one layer's metric, from the richest to the plainest.
type Shape int

const (
	// Rotated has a basis or a frame on each side.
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
	Framed     int // unless 0, the length beyond which a side of a matrix has frames
	// Memory, unless 0, is the weight of the past in its variances.
	Memory float64

	// Proximal asks a [Sparse] layer to keep its [Metric.Weights] where it was last touched.
	Proximal bool
}

// Metric is the metric of all the layers, with the momentum that lives in it.
// Its results do not depend on the size of the team.
type Metric[T kernel.Float] struct {
	layers  []*layer[T]
	tables  []*layer[T] // those of the layers that are Sparse
	strips  []strip[T]
	panels  []*panel[T] // the widest first
	size    int
	inertia T
	team    *team.Team
	rooms   []scratch[T] // one for each worker that has a part

	tau, dampingShare float64

	seen, due      int     // gradients learnt; the count at which to refresh
	unit           float64 // gradients are multiplied by it, to keep the mean variance near 1
	first, typical float64 // geometric mean of the variances, in youth and now
	energy         float64 // running mean of Σ g²/(v + δ)
	norm           float64 // running mean of ‖g‖²
	mass           float64 // the sum of the directions' weights in the momentum

	// The jobs are bound once, with their arguments here, so that a step allocates nothing.
	stepping, observing, turning, following func(part int)
	job                                     job[T]
	taken                                   atomic.Int64 // items of the job
}

// New returns a metric that has learnt nothing yet.
func New[T kernel.Float](layers []Layer, inertia float64, workers *team.Team) *Metric[T] {
	m := &Metric[T]{inertia: T(inertia), team: workers, unit: 1, tau: 1}
	var dense, largest int
	for _, spec := range layers {
		l := newLayer[T](spec, m.size)
		m.size += spec.Rows * spec.Cols
		if l.table != nil {
			m.layers, m.tables = append(m.layers, l), append(m.tables, l)
			continue
		}
		m.layers, m.strips = append(m.layers, l), append(m.strips, l.strips()...)
		m.panels, dense = append(append(m.panels, l.left...), l.right...), dense+spec.Rows*spec.Cols
	}
	slices.SortStableFunc(m.panels, func(a, b *panel[T]) int { return cmp.Compare(b.to-b.from, a.to-a.from) })
	slices.SortStableFunc(m.strips, func(a, b strip[T]) int { return cmp.Compare(b.size(), a.size()) })
	if len(m.strips) > 0 {
		largest = m.strips[0].size()
	}
	for range max(1, min(workers.Size(), len(m.strips), dense/stripSize)) {
		m.rooms = append(m.rooms, scratch[T]{kernel.Aligned[T](largest), kernel.Aligned[T](largest), kernel.Aligned[T](largest)})
	}
	m.stepping = m.share(len(m.strips), func(i, part int) { m.strips[i].step(&m.job, m.preconditioner(m.strips[i].layer), &m.rooms[part]) })
	m.following = m.share(len(m.strips), func(i, part int) { m.strips[i].followAxes(&m.rooms[part]) })
	m.observing = m.share(len(m.panels), func(i, _ int) { m.observe(m.panels[i]) })
	m.turning = m.share(len(m.panels), func(i, _ int) { m.panels[i].advance() })
	return m
}

// Learn updates the metric from a minibatch gradient, and leaves the momentum. It overwrites scratch.
func (m *Metric[T]) Learn(scratch, gradient []T) {
	m.run(job[T]{step: scratch, gradient: gradient, inertia: 1})
}

// Step learns a minibatch gradient, adds direction to the momentum, and sets dst to M⁻¹ times
// Nesterov's mix of the latter two. A nil direction is the gradient. dst must overlap neither.
func (m *Metric[T]) Step(dst, gradient, direction []T) {
	m.run(job[T]{step: dst, gradient: gradient, direction: direction, inertia: m.inertia})
	m.mass += (1 - float64(m.inertia)) * (1 - m.mass)
}

// Mass returns the sum of the directions' weights in the latest step. It rises
// towards 1 after each [Metric.Stop].
func (m *Metric[T]) Mass() float64 { return 1 - float64(m.inertia)*(1-m.mass) }

// SetInertia sets the weight of the past in the momentum.
func (m *Metric[T]) SetInertia(inertia float64) { m.inertia = T(inertia) }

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

// Mean returns about the mean of M's eigenvalues.
func (m *Metric[T]) Mean() (mean float64) {
	for _, l := range m.layers {
		p := m.preconditioner(l)
		damped := l.totalVariance()/float64(l.Rows*l.Cols) + float64(p.Damping)
		mean += float64(l.Rows*l.Cols) * (float64(p.Newton)*damped + float64(p.Trust)*math.Sqrt(damped) + float64(p.Ridge))
	}
	return mean / (float64(m.size) * m.unit)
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
	return m.unit, m.layers[l].weights
}

// Persist names the metric's state.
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
	for _, p := range m.panels {
		b := p.state()
		wire.Slice(c, b.vectors.Data)
		wire.Slice(c, b.covariance.Data)
		kernel.Transpose(b.transposed, b.vectors)
	}
}

func (m *Metric[T]) run(j job[T]) {
	if m.seen >= max(m.due, 1) {
		m.refresh()
	}
	j.scale, j.observed = T(m.admit(j.gradient)), m.seen%observeEvery == 0 || m.seen < infancy
	m.job = j
	if m.spread(m.stepping); j.observed {
		m.spread(m.observing)
	}
	var energy float64
	for i := range m.strips {
		energy += m.strips[i].energy
	}
	for _, l := range m.tables {
		energy += l.table.run(&j, l.offset, m.preconditioner(l))
	}
	m.energy += (1 - m.memory(energyMemory)) * (energy - m.energy)
	m.seen++
}

// admit returns the factor for a gradient: the unit, or less for a spike, which
// the variances would take long to forget.
func (m *Metric[T]) admit(gradient []T) float64 {
	norm, clip := m.sumSquares(gradient), 1.0
	if limit := spike * m.norm; limit > 0 && norm > limit {
		norm, clip = limit, math.Sqrt(limit/norm)
	}
	if m.norm == 0 && norm > 0 {
		m.unit, m.first = math.Sqrt(float64(m.size)/norm), 1
	}
	m.norm += (1 - m.memory(varianceMemory)) * (norm - m.norm)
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

// preconditioner returns the coefficients of a layer's step, in the metric's unit.
func (m *Metric[T]) preconditioner(l *layer[T]) kernel.Preconditioner[T] {
	return kernel.Preconditioner[T]{
		Memory: T(m.memory(cmp.Or(l.Memory, varianceMemory))), Centering: m.centering(), Inertia: m.job.inertia,
		Damping: T(m.damping(l)), Newton: T(1 / (m.tau * m.unit)), Trust: T(1 / l.radius), Ridge: T(l.ridge * m.unit),
	}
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

// A job is one step's arguments.
type job[T kernel.Float] struct {
	step, gradient, direction []T
	scale, inertia            T

	observed bool // the covariances take the gradient
}

// share does the items of a job that are left. Each is independent of the worker that takes it.
func (m *Metric[T]) share(items int, do func(item, part int)) func(part int) {
	return func(part int) {
		for i := int(m.taken.Add(1)) - 1; i < items; i = int(m.taken.Add(1)) - 1 {
			do(i, part)
		}
	}
}

func (m *Metric[T]) spread(work func(part int)) {
	m.taken.Store(0)
	m.team.Run(len(m.rooms), work)
}

func (m *Metric[T]) observe(p *panel[T]) {
	// A thin layer's gradient has a low rank, so it takes many to fill a covariance.
	short, long := min(p.layer.Rows, p.layer.Cols), min(max(p.layer.Rows, p.layer.Cols), 2*widestBasis)
	p.observe(p.ofRows, span(p.ofRows, p.layer.rotated, p.at, p.end), T(m.memory(max(covarianceMemory, 1-float64(short)/float64(2*long)))))
}
