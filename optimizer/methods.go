package optimizer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// WithPaperSchedule runs the paper's algorithm and settings, with no departures.
func WithPaperSchedule() Option { return WithSchedule(catalyst.Paper) }

// WithSchedule says how steps, κ and inner lengths are chosen. The default is [catalyst.Auto].
func WithSchedule(schedule catalyst.Schedule) Option {
	return func(c *config) { c.schedule = schedule }
}

// WithScheme chooses the outer loop, or none. The default is [catalyst.Adaptive].
func WithScheme(scheme catalyst.Scheme) Option { return func(c *config) { c.scheme = scheme } }

// WithMethod chooses the inner method, or a baseline. The default is [catalyst.SVRG].
func WithMethod(method catalyst.Method) Option { return func(c *config) { c.method = method } }

// WithSettings lets edit change the [catalyst.Settings] that the other options
// make, for what has no option of its own: an inner method of the caller's, a
// baseline's rate, κ, and so on. T is the graph's precision. The callbacks and
// Resume belong to the solver, and may not be set. Several edits run in order.
func WithSettings[T catalyst.Float](edit func(*catalyst.Settings[T])) Option {
	return func(c *config) {
		c.require(edit != nil, "WithSettings needs a function, not nil")
		c.edits = append(c.edits, edit)
	}
}

// WithL1 adds weight·‖w‖₁ to the loss, for every parameter that has no penalty
// of its own. It gives exact zeros.
func WithL1(weight float64) Option {
	return func(c *config) { c.l1 = c.weight("WithL1", weight) }
}

// WithL2 adds weight/2·‖w‖² to the loss, for every parameter that has no penalty
// of its own. Its gradient is that of gorgonia.WithL2Reg(weight).
func WithL2(weight float64) Option {
	return func(c *config) { c.l2 = c.weight("WithL2", weight) }
}

func (c *config) weight(option string, w float64) float64 {
	c.require(w >= 0 && !math.IsInf(w, 1), "%s(%v): the weight must be finite and not negative", option, w)
	return w
}

// WithPenalty puts a penalty or a constraint on each of params, or on every
// parameter if none is named, in place of [WithL1] and [WithL2]. The zero
// [catalyst.Penalty] exempts a parameter, such as a bias, from those.
func WithPenalty(penalty catalyst.Penalty, params ...*gorgonia.Node) Option {
	return func(c *config) {
		c.require(!slices.Contains(params, nil), "WithPenalty was given a nil node")
		c.penalties = append(c.penalties, placedPenalty{penalty, params})
	}
}

type placedPenalty struct {
	penalty catalyst.Penalty
	params  gorgonia.Nodes
}

func newSettings[T catalyst.Float](p problem) (s catalyst.Settings[T], err error) {
	s = catalyst.Settings[T]{
		Schedule: p.schedule, Scheme: p.scheme, Method: p.method,
		MaxPasses: p.maxPasses, Tolerance: p.tolerance, Seed: p.seed, Workers: p.workers,
	}
	if s.Penalties, err = p.blockPenalties(); err != nil {
		return s, err
	}
	for _, untyped := range p.edits {
		edit, ok := untyped.(func(*catalyst.Settings[T]))
		if !ok {
			return s, fmt.Errorf("WithSettings has the wrong precision: the graph is %[1]v, so take a *catalyst.Settings[%[1]v]", p.cost.Dtype())
		}
		edit(&s)
	}
	if s.Observer != nil || s.Save != nil || s.Resume != nil {
		return s, errors.New("WithSettings may not set Observer, Save or Resume; use WithObserver and WithCheckpoint")
	}
	return s, nil
}

// blockPenalties returns a penalty for each parameter, or nil if there is none.
func (p problem) blockPenalties() ([]catalyst.Penalty, error) {
	if p.l1 == 0 && p.l2 == 0 && len(p.penalties) == 0 {
		return nil, nil
	}
	penalties := slices.Repeat([]catalyst.Penalty{catalyst.ElasticNet(p.l1, p.l2)}, len(p.params))
	for _, placed := range p.penalties {
		params := placed.params
		if len(params) == 0 {
			params = p.params
		}
		for _, param := range params {
			i := slices.Index(p.params, param)
			if i < 0 {
				return nil, fmt.Errorf("WithPenalty names %s, which is not among the parameters being trained", tape.Name(param))
			}
			penalties[i] = placed.penalty
		}
	}
	return penalties, nil
}
