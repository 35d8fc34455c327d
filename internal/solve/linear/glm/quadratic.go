package glm

import (
	"cmp"
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
)

const (
	// Sweeps end once the slopes have fallen to forcing of the first one's.
	forcing = 0.4
	// A weight at zero leaves the working set if its slope is under far·l1.
	far = 0.5
	// These bound the work on one model, the search along its step, and the rescaling before it.
	mostSweeps, mostHalvings, mostStretches = 50, 30, 3
	// sweepRuns is about how many runs of neighbouring columns a sweep shuffles.
	sweepRuns = 128
	// armijo is the share of the decrease that its slope promises, which a step must gain.
	armijo = 0.01
	// leastCurvature, times its slope, keeps a row's residual within reach of float64.
	leastCurvature = 1e-6
)

// A quadratic is the second-order model of the loss in one output's predictions:
//
//	(1/n)·Σ curvatureᵢ/2·residualᵢ²,  residualᵢ = slopeᵢ/curvatureᵢ + the change in predictionᵢ
type quadratic[T kernel.Float] struct {
	problem[T]
	rows                      []rowModel
	starts, z                 []float64 // each row's first residual, and scratch
	values, means, curvatures []float64
	active                    []*coordinate[T]   // in the order of their features
	runs                      [][]*coordinate[T] // the same, in the order of a sweep
	work, perNonZero          float64            // non-zeros visited that the meter has not been told of, and the rows that each counts for
}

type rowModel struct{ curvature, residual float64 }

func newQuadratic[T kernel.Float](p problem[T]) quadratic[T] {
	n := len(p.run.All)
	vector := func() []float64 { return kernel.Aligned[float64](n) }
	return quadratic[T]{
		problem: p, rows: make([]rowModel, n), starts: vector(), z: vector(), values: vector(), means: vector(), curvatures: vector(),
		perNonZero: float64(n) / float64((p.model.Rows().NonZeros()+n)*p.model.Outputs),
	}
}

// loss returns the sum of the rows' losses at the predictions in z, up to a constant,
// and the size of its terms. It leaves their derivatives in means and curvatures.
func (q *quadratic[T]) loss(o *output[T], offsets []float64) (sum, size float64) {
	if offsets != nil {
		kernel.Sub(q.z, q.z, offsets)
	}
	q.work += float64(len(q.z))
	q.losses.link.expand(q.values, q.means, q.curvatures, q.z)
	curved, straight := kernel.Dot(q.values, q.losses.weights), kernel.Dot(o.targets, q.z)
	return curved - straight, curved + math.Abs(straight)
}

// step takes a proximal Newton step, within the passes. It returns about the squared
// norm of the working set's gradient before it, and whether it moved. The opening step is a run's first.
func (q *quadratic[T]) step(o *output[T], offsets []float64, until float64, opening bool) (violation float64, moved bool, err error) {
	copy(q.z, o.predictions)
	before, size := q.loss(o, offsets)
	before, size = q.stretch(o, offsets, before, size)
	n := float64(len(q.rows))
	for i, weight := range q.losses.weights {
		slope := weight*q.means[i] - o.targets[i]
		curvature, residual := weight*q.curvatures[i], 0.0
		if least := leastCurvature * math.Abs(slope); curvature < least {
			curvature = least
		}
		if curvature > 0 {
			residual = slope / curvature
		}
		q.rows[i], q.starts[i] = rowModel{curvature / n, residual}, residual
	}
	q.active = q.active[:0]
	for at := range o.working {
		q.active = append(q.active, &o.working[at])
	}
	for sweep := range mostSweeps {
		if opening && sweep == 0 {
			q.rank()
		} else {
			q.shuffle()
		}
		squares := q.sweep(sweep == 0, until)
		if err := q.report(); err != nil {
			return 0, false, err
		}
		if sweep == 0 {
			violation = squares
		}
		if squares <= forcing*forcing*violation {
			break
		}
	}
	moved = q.search(o, offsets, before, size)
	o.working = slices.DeleteFunc(o.working, func(c coordinate[T]) bool { return c.idle })
	return violation, moved, q.report()
}

// stretch scales all the weights alike, by Newton's method. On the logistic loss a
// step from far away falls short mostly in that direction, which costs no sweep and keeps the zeros.
func (q *quadratic[T]) stretch(o *output[T], offsets []float64, loss, size float64) (newLoss, newSize float64) {
	const least, most = 0.02, 1 // changes of scale
	n := float64(len(q.rows))
	for range mostStretches {
		var l1, l2, slope, curvature float64
		for _, c := range o.working {
			l1, l2 = l1+n*c.penalty.l1*math.Abs(c.value), l2+n*c.penalty.l2*c.value*c.value
		}
		for i, p := range o.predictions {
			weight := q.losses.weights[i]
			slope, curvature = slope+(weight*q.means[i]-o.targets[i])*p, curvature+weight*q.curvatures[i]*p*p
		}
		change := min(max(-(slope+l1+l2)/(curvature+l2), -most/2.0), most)
		if !(math.Abs(change) > least) {
			break
		}
		kernel.Scale(q.z, 1+change, o.predictions)
		after, afterSize := q.loss(o, offsets)
		if !(after+change*(l1+l2*(1+change/2)) < loss) {
			copy(q.z, o.predictions)
			return q.loss(o, offsets)
		}
		loss, size = after, afterSize
		kernel.Scale(o.predictions, 1+change, o.predictions)
		for at := range o.working {
			c := &o.working[at]
			c.value *= 1 + change
			c.from = c.value
		}
	}
	return loss, size
}

// report charges the work so far, or what the budget still holds.
func (q *quadratic[T]) report() error {
	rows := min(q.work*q.perNonZero, max(q.run.Meter.Left(), 0)*float64(len(q.rows)))
	q.work = 0
	return q.run.Meter.Spend(rows)
}

// sweep minimizes the model along each coordinate of the runs, and leaves active those
// that are not zero. It returns the sum of their squared slopes, with the penalty's.
func (q *quadratic[T]) sweep(first bool, until float64) (squares float64) {
	allowed := (until - q.run.Meter.Passes()) * float64(len(q.rows)) / q.perNonZero
	for _, run := range q.runs {
		for at := 0; at < len(run) && q.work < allowed; at++ {
			squares += q.visit(run[at], first)
		}
	}
	q.active = slices.DeleteFunc(q.active, func(c *coordinate[T]) bool { return c.value == 0 })
	return squares
}

// shuffle cuts the active coordinates into runs of about equal work, in a new order. Short
// columns are thus visited as they lie in memory, which is slow to find a scattered one.
func (q *quadratic[T]) shuffle() {
	var total, from, work int
	for _, c := range q.active {
		total += len(c.rows)
	}
	q.runs = q.runs[:0]
	for at, c := range q.active {
		if work += len(c.rows); work >= total/sweepRuns || at == len(q.active)-1 {
			q.runs, from, work = append(q.runs, q.active[from:at+1]), at+1, 0
		}
	}
	q.run.Rand.Shuffle(len(q.runs), func(i, j int) { q.runs[i], q.runs[j] = q.runs[j], q.runs[i] })
}

// rank makes one run, by the gradient at the best point. The steepest go first, and explain what would else be spread over many.
func (q *quadratic[T]) rank() {
	run, grad := slices.Clone(q.active), q.run.Best.Grad
	slices.SortFunc(run, func(a, b *coordinate[T]) int {
		return cmp.Or(cmp.Compare(max(grad[b.place], -grad[b.place]), max(grad[a.place], -grad[a.place])), a.place-b.place)
	})
	q.runs = append(q.runs[:0], run)
}

// visit minimizes the model along c, and returns its squared slope. The slope and the move are each half the work of a gradient.
func (q *quadratic[T]) visit(c *coordinate[T], first bool) float64 {
	var slope float64
	if q.work += float64(len(c.rows)) / 2; first {
		slope, c.curvature = slopeAndCurvature(q.rows, c.column)
		c.curvature += c.penalty.l2
	} else {
		slope = slopeAlong(q.rows, c.column)
	}
	slope += c.penalty.l2 * c.value
	l1 := c.penalty.l1
	if c.value == 0 && math.Abs(slope) <= l1 {
		c.idle = first && math.Abs(slope) < far*l1
		return 0
	}
	excess := slope + math.Copysign(l1, c.value)
	if c.value == 0 {
		excess = math.Abs(slope) - l1
	}
	value := c.value
	if c.curvature > 0 {
		value = shrink(value*c.curvature-slope, l1) / c.curvature
	} else if l1 > 0 {
		value = 0
	}
	moveColumn(q.rows, value-c.value, c.column)
	c.value, q.work = value, q.work+float64(len(c.rows))/2
	return excess * excess
}

// shrink moves v towards zero by at most threshold.
func shrink(v, threshold float64) float64 { return v - min(max(v, -threshold), threshold) }

// search halves the step until it gains enough, and takes it. It reports whether one did.
func (q *quadratic[T]) search(o *output[T], offsets []float64, before, size float64) bool {
	changes, n := q.starts, float64(len(q.rows))
	var promised float64
	for i, row := range q.rows {
		change := row.residual - q.starts[i]
		promised, changes[i] = promised+row.curvature*q.starts[i]*change, change
	}
	penalties := func(length float64) (rise float64) {
		for _, c := range o.working {
			to := c.from + length*(c.value-c.from)
			rise += c.penalty.l1*(math.Abs(to)-math.Abs(c.from)) + c.penalty.l2/2*(to-c.from)*(to+c.from)
		}
		return rise
	}
	promised += penalties(1)
	length, rounding := 1.0, kernel.Epsilon[float64]()*size/n
	for halvings := 0; ; halvings, length = halvings+1, length/2 {
		if halvings == mostHalvings || !(promised < 0) {
			length = 0
			break
		}
		kernel.Axpby(q.z, 1, o.predictions, length, changes)
		if after, _ := q.loss(o, offsets); (after-before)/n+penalties(length) <= armijo*length*promised+roundings*rounding {
			kernel.Axpy(o.predictions, length, changes)
			break
		}
	}
	for at := range o.working {
		c := &o.working[at]
		c.value += (1 - length) * (c.from - c.value)
		c.from = c.value
	}
	return length > 0 && -promised > kernel.Epsilon[T]()*size/n/roundings
}

func slopeAndCurvature[T kernel.Float](rows []rowModel, c column[T]) (slope, curvature float64) {
	values := c.values[:len(c.rows)]
	for at, i := range c.rows {
		x, row := float64(values[at]), &rows[i]
		weighted := x * row.curvature
		slope, curvature = slope+weighted*row.residual, curvature+weighted*x
	}
	return slope, curvature
}

func slopeAlong[T kernel.Float](rows []rowModel, c column[T]) (slope float64) {
	values := c.values[:len(c.rows)]
	for at, i := range c.rows {
		row := &rows[i]
		slope += float64(values[at]) * row.curvature * row.residual
	}
	return slope
}

func moveColumn[T kernel.Float](rows []rowModel, by float64, c column[T]) {
	values := c.values[:len(c.rows)]
	for at, i := range c.rows {
		rows[i].residual += by * float64(values[at])
	}
}
