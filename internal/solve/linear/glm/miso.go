package glm

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// A run of up to runRows neighbours is visited together, since memory is slow to
	// find a scattered row. An epoch has at least fewestRuns.
	runRows, fewestRuns = 8, 512
	// chunkRuns is the runs between two looks at the meter.
	chunkRuns = 64
	// leastWarmth is the share of its slopes below which a start is taken as cold.
	leastWarmth = 0.05
	// flattest is the least curvature, over that at zero.
	flattest = 1e-12
)

// miso is MISO, which for a linear model is ascent on the dual. It keeps a slope αᵢ for
// each row, and its point is the subproblem's minimum with lines of those slopes for losses:
//
//	wⱼ = (κⱼ·centerⱼ − (1/n)·Σ αᵢ·xᵢⱼ) / (l2 + κⱼ)
//
// A step gives one row the slope that its loss has where the step leads. That moves the
// weights of its own features alone: the penalty and the κ term are in the formula.
// Each epoch is one subproblem of Catalyst.
type miso[T kernel.Float] struct {
	problem[T]
	pulls pulls[T]

	started bool
	fits    []float64 // α + target, by row and output
	point   []float64 // laid out as x. Between two calls it holds −(1/n)·Σ α·x

	scratch []float64
	runs    engine.Sampler
}

func newMISO[T kernel.Float](p problem[T]) *miso[T] {
	return &miso[T]{
		problem: p, pulls: newPulls(p), fits: slices.Clone(p.losses.targets),
		point: kernel.Aligned[float64](p.run.Layout.Size()), scratch: make([]float64, 2*p.model.Outputs),
	}
}

func (m *miso[T]) kappa() float64 { return m.pulls.mean }

func (m *miso[T]) judged(better bool) { m.pulls.judged(better) }

func (m *miso[T]) persist(c *wire.Codec) {
	wire.Values(c, &m.started)
	wire.Slice(c, m.fits)
	wire.Slice(c, m.point)
	m.pulls.persist(c)
}

func (m *miso[T]) solve(x []T, passes float64) error {
	if !m.started {
		if err := m.warmUp(); err != nil {
			return err
		}
	}
	if err := m.pulls.attach(m.point); err != nil {
		return err
	}
	n := len(m.run.All)
	for left := int(min(passes, m.run.Meter.Left()) * float64(n)); left > 0; left -= n {
		curvature, err := m.epoch(min(left, n))
		if left <= n || err != nil {
			kernel.Narrow(x, 1, m.point)
			m.pulls.seen = curvature
		}
		if err != nil {
			return err
		}
		m.pulls.recenter(m.point)
	}
	m.pulls.detach(m.point)
	return nil
}

// warmUp gives the rows a share of their slopes at the starting point: the share that
// brings MISO's point nearest to it. That is 1 at the optimum, and 0 for random weights.
func (m *miso[T]) warmUp() error {
	m.started = true
	r, k := m.run, m.model.Outputs
	x, grad := r.Layout.Part(r.Best.X, m.model.Weights), r.Layout.Part(r.Best.Grad, m.model.Weights)
	ridge, along, squares := m.weights.ridge, kernel.Dot(grad, x), kernel.SumSquares(x)
	share := min(-m.weights.l2*(along-ridge*squares)/(kernel.SumSquares(grad)-2*ridge*along+ridge*ridge*squares), 1)
	if !(share > leastWarmth) || r.Meter.Left() < 2+preparation {
		return nil
	}
	if err := r.Meter.Spend(float64(len(r.All))); err != nil {
		return err
	}
	predictions, slopes, rows := make([]T, k), m.scratch[:k], m.model.Rows()
	weights, intercept := m.blocks()
	for i := range r.All {
		m.model.Predict(predictions, r.Best.X, r.All[i:i+1])
		for c, p := range predictions {
			slopes[c] = float64(p)
		}
		m.losses.link.mean(slopes)
		for c, mean := range slopes {
			slope := share * (m.losses.weights[i]*mean - m.fits[i*k+c])
			m.fits[i*k+c] += slope
			slopes[c] = slope / float64(len(r.All))
		}
		indices, values := rows.Row(i)
		moveRow(weights, nil, slopes, indices, values)
		kernel.Axpy(intercept, -1, slopes)
	}
	return nil
}

// blocks returns the parts of the point, of which the intercept may be empty.
func (m *miso[T]) blocks() (weights, intercept []float64) {
	part := func(l int) []float64 { return m.point[m.run.Layout.Offset(l):m.run.Layout.Offset(l+1)] }
	if m.model.Intercept >= 0 {
		intercept = part(m.model.Intercept)
	}
	return part(m.model.Weights), intercept
}

// epoch steps on that many rows, in a new order, and returns their mean curvature.
func (m *miso[T]) epoch(count int) (curvature float64, err error) {
	r := m.run
	n := len(r.All)
	length := min(max(n/fewestRuns, 1), runRows)
	runs, shift := engine.CeilDiv(n, length), r.Rand.IntN(n)
	m.runs.Reset(r.All[:runs])
	rows, left := make([]int, 0, chunkRuns*length), count
	for chunk := range slices.Chunk(m.runs.Draw(r.Rand, runs), chunkRuns) {
		rows = rows[:0]
		for _, run := range chunk {
			for at := run * length; at < min((run+1)*length, n) && left > 0; at, left = at+1, left-1 {
				i := at + shift
				if i >= n {
					i -= n
				}
				rows = append(rows, i)
			}
		}
		if err := r.Meter.Spend(float64(len(rows))); err != nil {
			return 0, err
		}
		curvature += m.visit(rows)
	}
	return math.Max(curvature/float64(count), flattest*m.pulls.atZero), nil
}

// visit takes a step on each of rows in turn, and returns the sum of their curvatures.
func (m *miso[T]) visit(rows []int) (curvature float64) {
	data, k, share := m.model.Rows(), m.model.Outputs, 1/float64(len(m.run.All))
	p, change := m.scratch[:k], m.scratch[k:]
	weights, intercept := m.blocks()
	steps, common, interceptStep := m.pulls.steps, m.pulls.common, m.pulls.interceptStep
	for _, i := range rows {
		indices, values := data.Row(i)
		reach := common * predictRow(p, weights, steps, indices, values)
		for c, v := range intercept {
			p[c] += v
		}
		fit := m.fits[i*k:][:k]
		curvature += m.losses.link.step(change, p, fit, m.losses.weights[i], (reach+interceptStep)*share)
		for c := range intercept {
			intercept[c] -= change[c] * share * interceptStep
		}
		for c := range change {
			fit[c] += change[c]
			change[c] *= share * common
		}
		moveRow(weights, steps, change, indices, values)
	}
	return curvature
}
