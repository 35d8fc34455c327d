package session

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/graph/tape"
	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/optimizer/internal/task"
)

const (
	// auditEvery is the Steps between two comparisons that agree.
	auditEvery = 16
	// mostStrikes is how many comparisons in a row must differ.
	mostStrikes = 3
	// slack is the relative difference that is put down to Gorgonia's rounding: its
	// BatchNorm in float32 is out by a percent.
	slack = 0.02
	// draws is the number of masks or noises on which a random cost is tried, and
	// deviations how many of their standard deviations it may be from their mean.
	draws, deviations = 4, 6
	// levelSlack is the share by which the mean cost of an epoch may differ from the loss.
	levelSlack = 0.25
)

var errOtherGradient = errors.New("the gradient handed to Step is not that of the cost on the bound batch, as when the loop edits it or adds up several")

// A run is what the user's machine computed before a Step, and at which weights.
type run[T catalyst.Float] struct {
	x, grad []T
	cost    float64 // or NaN
	norm    float64 // of grad
	missing bool    // there is no gradient
	usable  bool    // the gradient is there, and finite
	stale   bool    // it is that of earlier weights

	// The largest so far, which rounding errors are in proportion to.
	largestCost, largestNorm float64
}

// agrees reports whether a cost of ours is the run's, but for rounding and that much more.
func (r *run[T]) agrees(cost, spread float64) bool {
	return math.Abs(cost-r.cost) <= spread+slack*math.Abs(r.cost)+floor[T]()*r.largestCost
}

// An audit compares replay's picture of the loop with the user's runs.
type audit[T catalyst.Float] struct {
	cost      *gorgonia.Node
	dropping  bool                  // the picture has dropout on
	bound     engine.Refreshable[T] // the picture, on the batch that is bound
	rows      []int
	blocks    layout.Layout[T]
	random    bool // the user's draws are not ours
	gradients bool // Gorgonia's can be trusted

	wait, strikes int
	key           uint64
	grad, near    []T
	nearGrad      []T
	level         level
}

func newAudit[T catalyst.Float](objective *autodiff.Objective[T], cost *gorgonia.Node, blocks layout.Layout[T]) (*audit[T], error) {
	bound, err := engine.CapabilitiesOf(objective).Bound()
	if err != nil {
		return nil, err
	}
	return &audit[T]{
		cost: cost, dropping: analysis.HasDropout(cost) && !analysis.DropoutOff(cost),
		bound: bound, rows: task.Count(bound.Len()), blocks: blocks, random: engine.CapabilitiesOf(objective).Remask != nil,
		gradients: !analysis.HasDropout(cost) && !analysis.HasNoise(cost) && !slices.ContainsFunc(ops.Walk(cost), tape.Mends),
		grad:      blocks.Vector(), near: blocks.Vector(), nearGrad: blocks.Vector(),
	}, nil
}

// check compares a run if it is time to, and returns what has differed too often.
func (a *audit[T]) check(r *run[T], now bool) error {
	if a.wait--; a.wait > 0 && !now || !r.usable || !kernel.Finite(r.cost) {
		return nil
	}
	compare := a.compare
	if a.random {
		compare = a.compareDraws
	}
	err := compare(r)
	if a.strikes++; err == nil {
		a.strikes, a.wait = 0, auditEvery
	}
	if a.strikes < mostStrikes {
		return nil
	}
	return err
}

// floor is the share of the largest cost or gradient that is rounding. In float64 it
// allows for the steps in Gorgonia's softplus.
func floor[T catalyst.Float]() float64 { return max(64*kernel.Epsilon[T](), 1e-6) }

func (a *audit[T]) compare(r *run[T]) error {
	a.bound.Refresh(0)
	grad := a.grad
	if !a.gradients {
		grad = nil
	}
	cost, err := a.bound.Eval(grad, r.x, a.rows)
	if err != nil {
		return err
	}
	if kernel.Finite(r.cost) && !r.agrees(cost, 0) {
		return fmt.Errorf("the loop's cost is %.4g where the graph gives %.4g, as when inputs or weights change between the run and Step", r.cost, cost)
	}
	if !a.gradients {
		return nil
	}
	allowed := slack*r.norm + floor[T]()*r.largestNorm
	if gap := a.gap(r.grad); !(gap <= allowed) && !(gap <= allowed+4*a.doubt(r.x)) {
		return errOtherGradient
	}
	return nil
}

// gap returns how far theirs is from our gradient, if each block may be scaled by
// a positive factor: clipping by norm and averaging move no minimum.
func (a *audit[T]) gap(theirs []T) float64 {
	var squares float64
	for l := range a.blocks.Blocks {
		ours, theirs := a.blocks.Part(a.grad, l), a.blocks.Part(theirs, l)
		if along := kernel.Dot(ours, theirs); along > 0 {
			squares += max(kernel.SumSquares(theirs)-along*(along/kernel.SumSquares(ours)), 0)
		} else {
			squares += kernel.SquaredDistance(ours, theirs)
		}
	}
	return math.Sqrt(squares)
}

// doubt returns how far our gradient moves when the weights change by a rounding
// error or a few, either way. Near a minimum or a kink that is all of it.
func (a *audit[T]) doubt(x []T) (doubt float64) {
	for _, side := range []float64{-1, 1} {
		random := rand.New(rand.NewPCG(1, 1))
		for j := range x {
			a.near[j] = x[j] * T(1+side*floor[T]()*random.NormFloat64())
		}
		if _, err := a.bound.Eval(a.nearGrad, a.near, a.rows); err == nil {
			doubt += math.Sqrt(kernel.SquaredDistance(a.nearGrad, a.grad))
		}
	}
	return doubt
}

func (a *audit[T]) compareDraws(r *run[T]) error {
	if a.dropping && analysis.DropoutOff(a.cost) { // which the spread of the draws could hide
		return errors.New("the loop has turned dropout off")
	}
	var ours level
	for range draws {
		a.key++
		a.bound.Refresh(a.key)
		cost, err := a.bound.Eval(nil, r.x, a.rows)
		if err != nil {
			return err
		}
		ours.add(cost)
	}
	if !r.agrees(ours.mean, deviations*ours.deviation()) {
		return fmt.Errorf("the loop's cost is %.4g where the graph gives %.4g ± %.2g", r.cost, ours.mean, ours.deviation())
	}
	return nil
}

// A level is a running mean with its spread.
type level struct {
	count         int
	mean, squares float64
	misses        int // spans in a row whose mean was too far from 0
}

func (l *level) add(value float64) {
	l.count++
	from := value - l.mean
	l.mean += from / float64(l.count)
	l.squares += from * (value - l.mean)
}

func (l *level) deviation() float64 { return math.Sqrt(l.squares / float64(max(l.count-1, 1))) }

// checkLevel compares the loss, less any penalty, with the mean cost of the loop's
// batches over an epoch. They differ where the window no longer has the loop's mix of rows.
func (a *audit[T]) checkLevel(r *run[T], loss, epoch float64) error {
	l := &a.level
	if r.usable && kernel.Finite(r.cost-loss) {
		l.add(r.cost - loss)
	}
	if float64(l.count) < max(epoch, 2*auditEvery) {
		return nil
	}
	miss := math.Abs(l.mean) > levelSlack*math.Abs(loss)+deviations/2*l.deviation()/math.Sqrt(epoch)+floor[T]()*r.largestCost
	mean, misses := loss+l.mean, l.misses+1
	if *l = (level{}); !miss {
		return nil
	} else if l.misses = misses; misses < 2 {
		return nil
	}
	return fmt.Errorf("the loop's batches cost %.4g on average where the rows in the window give %.4g", mean, loss)
}
