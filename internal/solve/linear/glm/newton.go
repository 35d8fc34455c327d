package glm

import (
	"math"
	"slices"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// A weight at zero joins the working set if its slope is over near·l1.
	near = 0.8
	// enough is the share of the best point's gradient norm at which the working set is solved.
	enough = 0.003
)

// newton minimizes over a working set: the weights that are not zero, and those whose
// slope at the best point comes near to l1. Its steps are proximal Newton steps on
// one output at a time. The others stay at zero until a measurement shows otherwise.
type newton[T kernel.Float] struct {
	problem[T]
	columns columns[T]
	ones    column[T]

	outputs   []output[T]
	quadratic quadratic[T]
	// Under a softmax: for each output, the log-sum-exp of the later ones, and that of the earlier ones so far.
	later   [][]float64
	earlier []float64
}

// An output is one column of the weights, with its predictions and targets by row.
type output[T kernel.Float] struct {
	working              []coordinate[T]
	predictions, targets []float64
}

// A coordinate is one weight of the working set.
type coordinate[T kernel.Float] struct {
	column[T]
	penalty     *penalty
	place       int     // in x
	from, value float64 // before the present Newton step, and in it
	curvature   float64
	idle        bool // it is leaving the working set
}

func newNewton[T kernel.Float](p problem[T]) *newton[T] {
	n, k := len(p.run.All), p.model.Outputs
	s := &newton[T]{problem: p, columns: newColumns(p.model.Rows()), outputs: make([]output[T], k), quadratic: newQuadratic(p)}
	for c := range s.outputs {
		o := &s.outputs[c]
		o.predictions, o.targets = make([]float64, n), make([]float64, n)
		for i := range n {
			o.targets[i] = p.losses.targets[i*k+c]
		}
		if _, coupled := p.losses.link.(softmax); coupled {
			s.later = append(s.later, make([]float64, n))
		}
	}
	for i := 0; i < n && p.model.Intercept >= 0; i++ {
		s.ones.rows, s.ones.values = append(s.ones.rows, int32(i)), append(s.ones.values, 1)
	}
	return s
}

func (*newton[T]) kappa() float64      { return 0 }
func (*newton[T]) judged(bool)         {}
func (*newton[T]) persist(*wire.Codec) {}

func (s *newton[T]) solve(x []T, passes float64) (err error) {
	r := s.run
	// That pays for the sweep that copies new columns, and for the predictions.
	if err := r.Meter.Spend(float64(len(r.All)) / 2); err != nil {
		return err
	}
	s.choose()
	until := r.Meter.Passes() + min(passes, r.Meter.Left())
	for more, opening := true, r.Index == 1; more; opening = false {
		var violation float64
		violation, more, err = s.cycle(until, opening)
		more = more && math.Sqrt(violation) > enough*r.Best.GradNorm && r.Meter.Passes() < until
	}
	clear(x)
	for _, o := range s.outputs {
		for _, c := range o.working {
			x[c.place] = T(c.from)
		}
	}
	return err
}

// choose finds the working set, and the predictions at the best point.
func (s *newton[T]) choose() {
	r, k := s.run, s.model.Outputs
	first := r.Layout.Offset(s.model.Weights)
	x, grad := r.Layout.Part(r.Best.X, s.model.Weights), r.Layout.Part(r.Best.Grad, s.model.Weights)
	var places, missing []int
	for at, g := range grad {
		if slope := math.Abs(float64(g)); x[at] != 0 || slope > near*s.weights.l1 {
			places = append(places, at)
			if j := at / k; !s.columns.has(j) {
				missing = append(missing, j)
			}
		}
	}
	if missing != nil {
		s.columns.fetch(slices.Compact(missing))
	}
	for c := range s.outputs {
		o := &s.outputs[c]
		o.working = o.working[:0]
		if clear(o.predictions); s.model.Intercept >= 0 {
			o.add(s.ones, &s.intercept, r.Layout.Offset(s.model.Intercept)+c, r.Best.X)
		}
	}
	for _, at := range places {
		s.outputs[at%k].add(s.columns.of(at/k), &s.weights, first+at, r.Best.X)
	}
}

func (o *output[T]) add(of column[T], p *penalty, place int, x []T) {
	w := float64(x[place])
	o.working = append(o.working, coordinate[T]{column: of, penalty: p, place: place, from: w, value: w})
	for at := 0; w != 0 && at < len(of.rows); at++ {
		o.predictions[of.rows[at]] += w * float64(of.values[at])
	}
}

// cycle takes a Newton step on each output. It returns about the squared norm of the
// working set's gradient before them, and whether any moved.
func (s *newton[T]) cycle(until float64, opening bool) (violation float64, moved bool, err error) {
	for c := len(s.later) - 1; c >= 0; c-- {
		if c == len(s.later)-1 {
			kernel.Fill(s.later[c], math.Inf(-1))
			s.earlier = append(s.earlier[:0], s.later[c]...)
		} else {
			logAddExp(s.later[c], s.later[c+1], s.outputs[c+1].predictions)
		}
	}
	for c := range s.outputs {
		var offsets []float64
		if s.later != nil {
			offsets = s.later[c]
			logAddExp(offsets, offsets, s.earlier)
		}
		squares, stepped, err := s.quadratic.step(&s.outputs[c], offsets, until, opening)
		if err != nil {
			return 0, false, err
		}
		if violation, moved = violation+squares, moved || stepped; s.later != nil {
			logAddExp(s.earlier, s.earlier, s.outputs[c].predictions)
		}
	}
	return violation, moved, nil
}

// logAddExp sets dst to log(exp(a) + exp(b)). One of each pair is finite.
func logAddExp(dst, a, b []float64) {
	for i := range dst {
		dst[i] = max(a[i], b[i]) + math.Log1p(math.Exp(-math.Abs(a[i]-b[i])))
	}
}
