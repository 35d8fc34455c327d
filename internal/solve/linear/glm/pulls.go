package glm

import (
	"cmp"
	"math"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/store/wire"
)

const (
	// stiffness and crowd set the size of κ; see pulls.
	stiffness, crowd = 2, 20
	// A failure multiplies κ by rise, and a success divides it by fall, down to its usual size.
	rise, fall = 4, 2
	// A watched run starts with κ so many times its usual size, to pass through simple models first.
	watchedCaution = 256
	// sizeBand is how far the mean squares of two features' values may differ, and not be in other units.
	sizeBand = 25
)

// pulls is Catalyst's term Σⱼ κⱼ/2·‖wⱼ − centerⱼ‖². MISO is quick while a row's step moves
// its prediction by no more than a few times the inverse of the curvature h:
//
//	h·Σⱼ xᵢⱼ² / (n·(l2 + κⱼ)) ≤ stiffness, in the mean over the rows.
//
// Where l2 sees to that, only an intercept has a κ. Otherwise l2 + κⱼ is at least
// a multiple of the feature's shape, which meets the bound. No one feature, such as the
// intercept, adds over 1/crowd to it.
type pulls[T kernel.Float] struct {
	problem[T]
	atZero, squares float64 // h where the predictions are 0, and Σ x² over all the data
	columns         []columnSize
	spread, used    float64 // Σ x²/shape over the columns, and the number that are not all zeros

	// Between two calls.
	curvature, seen float64 // h at the best point, and at the latest answer
	caution         float64 // a factor on h, after failures
	alpha           float64 // of Nesterov's extrapolation
	lead            []T     // center − best point
	mean            float64 // of the weights' κ
	surveyed        bool    // the columns have been paid for

	// While they are attached. A weight's step 1/(l2 + κ) is common times its feature's entry in any steps.
	list                  []pull
	steps                 []float64
	common, interceptStep float64
	mostBeta              float64
}

// A columnSize is a feature's Σ x², the number of its non-zeros, and its share of κ.
type columnSize struct{ squares, count, shape float64 }

// A pull is the κ term of one weight.
type pull struct {
	place            int
	kappa, share     float64 // κ, and κ times the step
	center, previous float64
}

func newPulls[T kernel.Float](p problem[T]) pulls[T] {
	_, values := p.model.Rows().Entries()
	h := cmp.Or(p.losses.curvatureAtZero(p.model.Outputs), 1)
	s := pulls[T]{problem: p, atZero: h, curvature: h, seen: h, squares: kernel.SumSquares(values), caution: 1, alpha: 1, lead: p.run.Layout.Vector()}
	if p.run.Watched {
		s.caution = watchedCaution
	}
	return s
}

func (s *pulls[T]) persist(c *wire.Codec) {
	wire.Values(c, &s.curvature, &s.caution, &s.alpha, &s.mean)
	wire.Values(c, &s.surveyed)
	wire.Slice(c, s.lead)
}

// judged extrapolates from an answer that was better, and otherwise goes back to the best point with a larger κ.
func (s *pulls[T]) judged(better bool) {
	if !better {
		s.caution, s.alpha = s.caution*rise, 1
		return
	}
	s.caution, s.curvature = max(s.caution/fall, 1), s.seen
	for _, p := range s.list {
		s.lead[p.place] = T(p.center - p.previous)
	}
}

// survey measures the columns, once.
func (s *pulls[T]) survey() error {
	if !s.surveyed {
		if err := s.run.Meter.Spend(float64(len(s.run.All)) / 2); err != nil {
			return err
		}
	}
	if s.surveyed = true; s.columns == nil {
		rows := s.model.Rows()
		s.columns, s.steps = make([]columnSize, rows.Cols), nil
		indices, values := rows.Entries()
		for at, j := range indices {
			c, x := &s.columns[j], float64(values[at])
			c.squares, c.count = c.squares+x*x, c.count+1
		}
		s.shape()
	}
	return nil
}

// shape sets each feature's, to Σ x² over the root of its count. Its units then do not
// matter, and rare features move sooner than they would under one κ for all. Stopped early,
// that fits their noise, so a watched run gives one shape to all the features in like units.
func (s *pulls[T]) shape() {
	var logs, count float64
	for _, c := range s.columns {
		if s.run.Watched && c.squares > 0 {
			logs, count = logs+c.count*math.Log(c.squares/c.count), count+c.count
		}
	}
	typical := math.Exp(logs / count)
	for j := range s.columns {
		c := &s.columns[j]
		if c.squares == 0 {
			continue
		}
		if c.shape = c.squares / math.Sqrt(c.count); s.run.Watched {
			c.shape = min(max(typical, c.squares/c.count/sizeBand), c.squares/c.count*sizeBand)
		}
		s.spread, s.used = s.spread+c.squares/c.shape, s.used+1
	}
}

// attach chooses κ, and turns −(1/n)·Σ α·x into the point.
func (s *pulls[T]) attach(point []float64) error {
	layout, n := s.run.Layout, float64(len(s.run.All))
	unit := s.caution * s.curvature / (n * n)
	s.list, s.mean, s.mostBeta = s.list[:0], 0, 0
	if unit*s.squares < stiffness*s.weights.l2 {
		weights := point[layout.Offset(s.model.Weights):layout.Offset(s.model.Weights+1)]
		s.steps, s.common = nil, 1/s.weights.l2
		kernel.Scale(weights, s.common, weights)
	} else {
		if err := s.survey(); err != nil {
			return err
		}
		s.attachWeights(point, unit)
	}
	if s.model.Intercept >= 0 {
		s.interceptStep = s.attachFeature(point, layout.Offset(s.model.Intercept), s.intercept.l2, unit*crowd*n)
	}
	clear(s.lead)
	return nil
}

func (s *pulls[T]) attachWeights(point []float64, unit float64) {
	if s.common = 1; s.steps == nil {
		s.steps = make([]float64, len(s.columns))
	}
	first, l2 := s.run.Layout.Offset(s.model.Weights), s.weights.l2
	for j, c := range s.columns {
		place := first + j*s.model.Outputs
		switch {
		case c.squares > 0:
			wanted := unit * max(c.shape*s.spread/stiffness, c.squares*crowd)
			s.steps[j] = s.attachFeature(point, place, l2, wanted)
			s.mean += max(wanted-l2, 0) / s.used
		case l2 == 0: // nothing moves these weights
			s.steps[j] = 0
			for at := place; at < place+s.model.Outputs; at++ {
				point[at] = float64(s.run.Best.X[at])
			}
		}
	}
	if s.mean > 0 { // Nesterov's coefficient for that strong convexity
		root := math.Sqrt(l2 / (l2 + s.mean))
		s.mostBeta = (1 - root) / (1 + root)
	}
}

// attachFeature makes l2 + κ at least what is wanted for the weights from place on, and returns their step.
func (s *pulls[T]) attachFeature(point []float64, place int, l2, wanted float64) (step float64) {
	kappa := max(wanted-l2, 0)
	step = 1 / (l2 + kappa)
	for at := place; at < place+s.model.Outputs; at++ {
		if point[at] *= step; kappa > 0 {
			best := float64(s.run.Best.X[at])
			center := best + float64(s.lead[at])
			point[at] += kappa * step * center
			s.list = append(s.list, pull{at, kappa, kappa * step, center, best})
		}
	}
	return step
}

// detach undoes what attach did to the point.
func (s *pulls[T]) detach(point []float64) {
	layout, k := s.run.Layout, s.model.Outputs
	for _, p := range s.list {
		point[p.place] -= p.share * p.center
	}
	weights := point[layout.Offset(s.model.Weights):layout.Offset(s.model.Weights+1)]
	kernel.Scale(weights, 1/s.common, weights)
	for j, step := range s.steps {
		for at := j * k; step > 0 && at < (j+1)*k; at++ {
			weights[at] /= step
		}
	}
	if s.model.Intercept >= 0 {
		intercept := point[layout.Offset(s.model.Intercept):][:k]
		kernel.Scale(intercept, 1/s.interceptStep, intercept)
	}
}

// recenter moves the center to the point, and beyond it by Nesterov's extrapolation,
// which starts anew if the last move was uphill.
func (s *pulls[T]) recenter(point []float64) {
	var slope float64 // along the move: at a subproblem's minimum, the gradient is κ·(center − w)
	for _, p := range s.list {
		slope += p.kappa * (p.center - point[p.place]) * (point[p.place] - p.previous)
	}
	if slope > 0 {
		s.alpha = 1
	}
	next := engine.NextAlpha(s.alpha)
	beta := min(next*(1/s.alpha-1), s.mostBeta)
	s.alpha = next
	for i := range s.list {
		p := &s.list[i]
		w := point[p.place]
		center := w + beta*(w-p.previous)
		point[p.place] += p.share * (center - p.center)
		p.center, p.previous = center, w
	}
}
