package duality

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/linear/newton"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
)

const (
	// mostFree is the most weights with no penalty for which a tilt is sought.
	mostFree = 128
	// The probes of one try take a quarter of a pass, though each has at least fewestRows.
	probeShare, fewestRows = 0.25, 256
	mostTries              = 6
	// blindGrowth lengthens probes that showed nothing.
	blindGrowth = 32
)

// A tilter zeroes the plane's slope in the free coordinates, such as biases. The plane is
// a sum over the rows. For a sample of them, it mixes in their planes at x ± δ·eⱼ, one
// pair for each free j. Any mixture lies below F, and is lower at x by at most
// Σ weight·δ·|change of the slope in j|, by convexity. That is of second order in the slope.
type tilter[T kernel.Float] struct {
	problem     *engine.Problem[T]
	free, rows  []int
	share       float64 // of the rows
	x, base     []T     // a copy of the point, and the sample's gradient there
	change      []T     // from base, at the last probe
	reach       float64 // δ over the size of the weight
	rounding    []float64
	freeChanges kernel.Matrix[float64] // a row for each probe
}

// tilt changes d's slope, and returns how much lower that leaves the plane at x.
func tilt[T kernel.Float](p *engine.Problem[T], x []T, d *dual) (slack float64, ok bool) {
	count, n := len(d.free), p.Terms.Len()
	if count == 0 || count > mostFree {
		return 0, count == 0
	}
	t := tilter[T]{
		problem: p, free: d.free, rows: make([]int, min(max(int(probeShare*float64(n))/(2*count), fewestRows), n)),
		x: slices.Clone(x), base: p.Layout.Vector(), change: p.Layout.Vector(), reach: math.Sqrt(kernel.Epsilon[T]()),
		rounding: make([]float64, count), freeChanges: kernel.NewMatrix[float64](2*count, count),
	}
	for i := range t.rows {
		t.rows[i] = int(int64(i) * int64(n) / int64(len(t.rows)))
	}
	t.share = float64(len(t.rows)) / float64(n)
	if _, err := p.Terms.Eval(t.base, t.x, t.rows); err != nil {
		return 0, false
	}
	for try := 0; try < mostTries && t.survey(); try++ {
		weights, cancels := t.mixture(d.slope)
		switch total := kernel.Sum(weights); {
		case !cancels:
			t.reach *= blindGrowth
		case total > 1:
			t.reach *= 2 * total
		default:
			return t.apply(d, weights)
		}
	}
	return 0, false
}

// probe sets change for the probe of that number, and returns its coordinate and its δ.
func (t *tilter[T]) probe(number int) (j int, delta float64, ok bool) {
	j = t.free[number/2]
	was := t.x[j]
	t.x[j] += T(float64(1-number%2*2) * t.reach * (1 + math.Abs(float64(was))))
	_, err := t.problem.Terms.Eval(t.change, t.x, t.rows)
	delta, t.x[j] = float64(t.x[j]-was), was
	kernel.Sub(t.change, t.change, t.base)
	return j, delta, err == nil && kernel.AllFinite(t.change)
}

// survey runs every probe. It also finds what rounding alone does to each free slope.
func (t *tilter[T]) survey() bool {
	for number := range t.freeChanges.Rows {
		if _, _, ok := t.probe(number); !ok {
			return false
		}
		for i, j := range t.free {
			change := float64(t.change[j])
			t.freeChanges.Row(number)[i] = t.share * change
			t.rounding[i] = max(t.rounding[i], 8*kernel.Epsilon[T]()*math.Abs(change)/t.reach)
		}
	}
	return true
}

// mixture returns the weights of the probes, none negative, that cancel most of the free
// slopes, by least squares. It reports whether only rounding is left.
func (t *tilter[T]) mixture(slope []float64) (weights []float64, cancels bool) {
	probes, target := t.freeChanges, make([]float64, len(t.free))
	for i, j := range t.free {
		unit := max(t.rounding[i], 1e-9*math.Abs(slope[j]), math.SmallestNonzeroFloat64)
		target[i] = slope[j] / unit
		for number := range probes.Rows {
			probes.Row(number)[i] /= unit
		}
	}
	q := newton.NewQuadratic(probes.Rows)
	kernel.Gemm(q.Hessian, probes, probes, kernel.ABt, 1, 0)
	for number := range q.Entries {
		q.Entries[number], q.Grad[number] = prox.Entry{Upper: math.Inf(1)}, kernel.Dot(probes.Row(number), target)
		q.Scale[number] = 1e-13*q.Hessian.Row(number)[number] + 1e-6
	}
	solved := q.Solve(1, math.Inf(1))
	for number, weight := range q.Z {
		kernel.Axpy(target, weight, probes.Row(number))
	}
	return q.Z, solved && !slices.ContainsFunc(target, func(left float64) bool { return !(math.Abs(left) <= 1) })
}

func (t *tilter[T]) apply(d *dual, weights []float64) (slack float64, ok bool) {
	for number, weight := range weights {
		if weight == 0 {
			continue
		}
		j, delta, ok := t.probe(number)
		if !ok {
			return 0, false
		}
		kernel.Accumulate(d.slope, weight*t.share, t.change)
		slack += weight * t.share * math.Abs(delta*float64(t.change[j]))
	}
	for _, j := range t.free {
		d.slope[j] = 0
	}
	return slack, true
}
