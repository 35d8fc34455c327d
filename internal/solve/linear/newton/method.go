package newton

import (
	"errors"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// A sample has at least rowsPerFeature. Beyond that it may cost samplePasses, or sampleShare of the budget.
	rowsPerFeature, samplePasses, sampleShare = 16, 1, 1.0 / 16
	// The budget, up to horizon, must hold so many estimates and so many steps.
	horizon, fewestEstimates, fewestSteps = 300, 4, 4
	// faceWork is about how many factorizations' work it takes to find the face of an L1 term or of bounds.
	faceWork = 4
	// A step that gains less than this share of what it should have puts the metric in doubt.
	trusted = 0.6
	// renewalGain is the factor on the distance to the optimum that a new estimate is expected to bring.
	renewalGain = 1e-3
	// A step that leaves more than slowShare of that distance is slow.
	slowShare = 0.1
	// relief divides κ after a success, and strain the decrease to aim for after a failure.
	relief, strain = 8, 4
	// mostSolves bounds the search for a κ.
	mostSolves = 40
)

// ErrNoMetric says that the curvature is of no use, as when it overflows, or a
// sample that the budget allows is too poor.
var ErrNoMetric = errors.New("no metric")

// A Method takes one proximal Newton step on each subproblem around x:
//
//	z = argmin ∇f(x)ᵀ(z − x) + ½‖z − x‖²_H + ψ(z) + κ/2·‖z − x‖²_D
//
// H is a sampled Hessian, which BFGS updates keep true along the steps since it was
// estimated. D is diagonal and in H's units, so the steps do not depend on those of
// the features. κ is as small as rounding allows until a step fails.
type Method[T kernel.Float] struct {
	run       *engine.Run[T]
	estimator *estimator[T]
	quadratic *Quadratic // nil until the first estimate

	kappa     float64
	successes int  // in a row
	doubts    int  // 1 samples by leverage, and each further one doubles the sample
	age       int  // of H, in steps
	due       bool // for a new estimate

	// The step under way.
	fresh          bool // H is from x
	relaxed        bool
	decrease, most float64   // what it should gain, and a cap on that
	ridge          []float64 // within the terms, or nil
	bent, change   []float64 // H·step, and what it should have been
}

// New returns the method for a run, or nil unless that has a linear model whose penalties
// are separable, and the budget to converge. A watched run starts from a large κ, for early stopping to see the way.
func New[T kernel.Float](r *engine.Run[T]) *Method[T] {
	if r.Curvature == nil || r.Remask != nil {
		return nil
	}
	for l := range r.Layout.Blocks {
		if !r.Penalties.Separable(l) {
			return nil
		}
	}
	model := r.Curvature()
	if model == nil {
		return nil
	}
	m := &Method[T]{run: r, estimator: newEstimator(r, model), kappa: leastKappa[T](), due: true}
	if r.Watched {
		m.kappa = 1
	}
	if !m.affordable() {
		return nil
	}
	return m
}

// leastKappa keeps rounding from moving the weights along directions of no curvature.
func leastKappa[T kernel.Float]() float64 { return math.Pow(kernel.Epsilon[T](), 0.8) }

// Persist names the state that lasts from one outer iteration to the next. It must come last.
func (m *Method[T]) Persist(c *wire.Codec) {
	if !c.Trailer(m.quadratic != nil) {
		return
	}
	m.allocate()
	c.Ints(&m.successes, &m.doubts, &m.age)
	wire.Values(c, &m.due)
	wire.Values(c, &m.kappa)
	for _, numbers := range [][]float64{m.quadratic.Hessian.Data, m.quadratic.Scale, m.estimator.diagonal} {
		wire.Slice(c, numbers)
	}
}

func (m *Method[T]) allocate() {
	if m.quadratic != nil {
		return
	}
	blocks := m.run.Layout
	m.quadratic, m.bent, m.change = NewQuadratic(blocks.Size()), make([]float64, blocks.Size()), make([]float64, blocks.Size())
}

// affordable reports whether the run's budget is enough for the method to converge.
func (m *Method[T]) affordable() bool {
	step := m.solvePasses()
	if m.run.Penalties.Composite() {
		step *= faceWork
	}
	return fewestEstimates*m.estimator.passes(m.sampleRows(0), false)+fewestSteps*(1+step) <= min(m.run.Meter.Budget, horizon)
}

// solvePasses returns the cost of a step with one factorization, less that of judging it.
func (m *Method[T]) solvePasses() float64 {
	size := float64(m.run.Layout.Size())
	return m.estimator.gradients(size*size*(size/3+9)) / float64(len(m.run.All))
}

// sampleRows returns the size of the sample after so many doubts.
func (m *Method[T]) sampleRows(doubts int) int {
	n := float64(len(m.run.All))
	rows := max(n*min(samplePasses, sampleShare*m.run.Meter.Budget)/m.estimator.rowCost(), float64(rowsPerFeature*m.estimator.width))
	if rows = math.Ldexp(rows, max(doubts-1, 0)); 2*rows > n {
		return int(n)
	}
	return int(rows)
}

// mayMissFeatures reports whether the sample is an even one, of only some of the rows.
func (m *Method[T]) mayMissFeatures() bool { return m.doubts == 0 && m.sampleRows(0) < len(m.run.All) }

// doubt makes later samples better, and reports whether there are rows and passes for that.
func (m *Method[T]) doubt() bool {
	if m.sampleRows(m.doubts) == len(m.run.All) || 2*m.estimator.passes(m.sampleRows(m.doubts+1), true) > m.run.Meter.Left() {
		return false
	}
	m.doubts++
	return true
}

// Kappa returns the mean eigenvalue of κD.
func (m *Method[T]) Kappa() float64 {
	if m.quadratic == nil {
		return 0
	}
	return m.kappa * kernel.Sum(m.quadratic.Scale) / float64(len(m.quadratic.Scale))
}

// Open begins an outer iteration.
func (m *Method[T]) Open() {
	m.fresh, m.relaxed, m.due, m.most = false, false, m.due || m.run.Refreshed, math.Inf(1)
	if loss := m.run.Best.Loss; loss > 0 {
		m.most = 2 * loss // as most losses are never negative
	}
}

// Propose sets z to the answer of the subproblem around the best point, and returns what it should gain.
func (m *Method[T]) Propose(z []T) (decrease float64, err error) {
	if err := m.renew(); err != nil {
		return 0, err
	}
	q, x := m.quadratic, &m.run.Best
	m.ridge = m.estimator.model.Ridge()
	for j := range q.Entries {
		e := m.run.Penalties.Entry(m.run.Layout.BlockOf(j))
		q.X[j] = float64(x.X[j])
		if q.Grad[j] = float64(x.Grad[j]) + e.L2*q.X[j]; m.ridge != nil {
			e.L2 += m.ridge[j]
		}
		q.Entries[j] = e
	}
	if err := m.solve(); err != nil {
		return 0, err
	}
	kernel.Narrow(z, 1, q.Z)
	return m.decrease, nil
}

// renew estimates H if that is due, and leaves enough of the budget to use it.
func (m *Method[T]) renew() error {
	if m.quadratic == nil && m.estimator.passes(m.sampleRows(0), false) > m.estimator.readCost() {
		m.doubt() // the leverage costs less than an estimate that might have to be made again
	}
	r, rows := m.run, m.sampleRows(m.doubts)
	if m.quadratic != nil && (!m.due || r.Meter.Left() < 1.5*m.estimator.passes(rows, m.doubts > 0)+m.solvePasses()) {
		return nil
	}
	m.allocate()
	q := m.quadratic
	if err := m.estimator.estimate(q, r.Best.X, rows, m.doubts > 0); err != nil {
		return err
	}
	if m.fresh, m.due, m.age = true, false, 0; !kernel.AllFinite(q.Hessian.Data) || !kernel.AllFinite(q.Scale) {
		return ErrNoMetric
	}
	return nil
}

// solve raises κ until the subproblem is convex and its answer promises no more than the cap.
func (m *Method[T]) solve() error {
	q, r := m.quadratic, m.run
	for range mostSolves {
		size := float64(len(q.X))
		convex := q.Solve(m.kappa, r.Meter.Left()*float64(len(r.All))/m.estimator.gradients(2))
		if err := r.Meter.Spend(m.estimator.gradients(q.face.operations + 7*size*size)); err != nil {
			return err
		}
		if m.decrease = q.decrease(m.bent); !convex || !kernel.Finite(m.decrease) {
			m.kappa = relief * m.kappa
			continue
		}
		if m.decrease <= m.most {
			return nil
		}
		if m.mayMissFeatures() {
			if m.due = m.doubt(); !m.due {
				return ErrNoMetric
			}
			if err := m.renew(); err != nil {
				return err
			}
			continue
		}
		// Newton's method on the inverse of the subproblem's gain, which is nearly linear in κ.
		pull := q.pull()
		gain := m.decrease - m.kappa*pull
		m.kappa = max(2*m.kappa, m.kappa+gain/pull*(1.5*m.decrease/m.most-1))
	}
	return ErrNoMetric
}

// Relax makes κ as small as it may be, once in an iteration, and reports whether it did.
func (m *Method[T]) Relax() bool {
	if m.relaxed || m.kappa <= leastKappa[T]() {
		return false
	}
	m.kappa, m.relaxed = leastKappa[T](), true
	return true
}

// Reject takes note of so many failures in a row. It blames an old estimate first, then
// an even sample, and then κ. It reports false if the budget has no room for a better sample.
func (m *Method[T]) Reject(failures int) bool {
	m.successes = 0
	switch {
	case !m.fresh && !m.due:
		m.due = true
	case m.fresh && m.mayMissFeatures():
		m.due = m.doubt()
		return m.due
	default:
		m.most = m.decrease / math.Pow(strain, float64(failures))
	}
	return true
}

// Accept learns from a step from x to z.
func (m *Method[T]) Accept(x, z *engine.Point[T]) {
	if x.Loss-z.Loss >= trusted*m.decrease {
		m.lowerKappa(kernel.Epsilon[T]() * math.Abs(x.Loss))
	} else if m.successes = 0; m.fresh && !x.Sampled {
		m.doubt()
	}
	if x.Sampled {
		m.due = true
		return
	}
	q, surprise := m.quadratic, make([]float64, len(m.change))
	for j, step := range q.Step {
		if m.change[j] = float64(z.Grad[j]) - float64(x.Grad[j]); m.ridge != nil {
			m.change[j] -= m.ridge[j] * step
		}
		surprise[j] = m.change[j] - m.bent[j]
	}
	left := q.worth(surprise)
	m.age++
	m.due = left > kernel.Epsilon[T]()*math.Abs(z.Loss) && m.worn(left/m.decrease)
	m.update()
}

// lowerKappa follows a success, by more for each in a row. It goes below leastKappa only
// while even that holds back steps whose gain stands clear of the loss's rounding.
func (m *Method[T]) lowerKappa(rounding float64) {
	if m.successes++; m.run.Watched {
		m.successes = 1
	}
	least := min(m.kappa, leastKappa[T]())
	if m.kappa == least && m.kappa*m.quadratic.pull() > max(m.decrease/8, rounding) {
		least = kernel.Epsilon[T]() / 16
	}
	m.kappa = max(m.kappa/math.Pow(relief, float64(m.successes)), least)
}

// worn reports whether a new H is worth its cost, given the share of the distance to
// the optimum that the last step left. It is if the old one would gain less in that
// time, or has been slow for as long.
func (m *Method[T]) worn(share float64) bool {
	steps := m.estimator.passes(m.sampleRows(m.doubts), m.doubts > 0) / (1 + m.solvePasses())
	return math.Pow(share, 1+steps) > renewalGain || float64(m.age) >= steps && share > slowShare
}

// update is BFGS's: it makes H·step the change in the gradient.
func (m *Method[T]) update() {
	q := m.quadratic
	found, expected := kernel.Dot(m.change, q.Step), kernel.Dot(m.bent, q.Step)
	if !kernel.Positive(found) || !kernel.Positive(expected) {
		return
	}
	kernel.Scale(m.change, 1/math.Sqrt(found), m.change)
	kernel.Scale(m.bent, 1/math.Sqrt(expected), m.bent)
	for j := range q.Step {
		kernel.Axpy(q.Hessian.Row(j), m.change[j], m.change)
		kernel.Axpy(q.Hessian.Row(j), -m.bent[j], m.bent)
	}
}
