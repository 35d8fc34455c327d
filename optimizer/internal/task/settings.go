package task

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/analysis"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
)

// Settings are those that the options make, with what catalyst made of them when it checked them.
type Settings[T catalyst.Float] struct {
	catalyst.Settings[T]
	Plan *solve.Plan[T]

	blocks         []catalyst.Block
	regularisation engine.Regularisation[T]
	share          float64 // of its holdout
}

// PlanOf returns the plan of an edited copy of the settings.
func (s *Settings[T]) PlanOf(edited catalyst.Settings[T]) (*solve.Plan[T], error) {
	checked, err := edited.Check(s.blocks)
	if err != nil {
		return nil, err
	}
	plan := solve.Unseal[T](solve.Sealed(checked))
	if s.regularisation.Regularised() && !plan.IsDefault() {
		return nil, errors.New("WithHoldout and WithWeightDecay need the default schedule, scheme and method; with others, use WithValidation and WithL2")
	}
	plan.Regularise(s.regularisation, s.share)
	return plan, nil
}

// NewSettings returns the settings for parameters of these shapes.
func NewSettings[T catalyst.Float](t Task, blocks []catalyst.Block) (*Settings[T], error) {
	s := &Settings[T]{Settings: catalyst.Settings[T]{
		Schedule: t.Schedule, Scheme: t.Scheme, Method: t.Method,
		MaxPasses: t.MaxPasses, Tolerance: t.Tolerance, Seed: t.Seed, Workers: t.Workers,
	}, blocks: blocks, regularisation: newRegularisation[T](t, blocks), share: t.Holdout}
	var err error
	if s.Penalties, err = t.blockPenalties(len(blocks)); err != nil {
		return nil, err
	}
	for _, untyped := range t.Edits {
		edit, ok := untyped.(func(*catalyst.Settings[T]))
		if !ok {
			return nil, fmt.Errorf("WithSettings has the wrong precision: the graph is %[1]T, so take a *catalyst.Settings[%[1]T]", T(0))
		}
		edit(&s.Settings)
	}
	if s.Observer != nil {
		return nil, errors.New("WithSettings may not set Observer; use WithObserver")
	}
	s.Plan, err = s.PlanOf(s.Settings)
	return s, err
}

// blockPenalties returns a penalty for each parameter, or nil if there is none.
func (t Task) blockPenalties(count int) ([]catalyst.Penalty, error) {
	if t.L1 == 0 && t.L2 == 0 && len(t.Penalties) == 0 {
		return nil, nil
	}
	penalties := slices.Repeat([]catalyst.Penalty{catalyst.ElasticNet(t.L1, t.L2)}, count)
	for _, placed := range t.Penalties {
		if len(placed.Params) == 0 {
			penalties = slices.Repeat([]catalyst.Penalty{placed.Penalty}, count)
		}
		for _, param := range placed.Params {
			i := slices.Index(t.Params, param)
			if i < 0 {
				return nil, fmt.Errorf("WithPenalty names %s, which is not among the parameters being trained", ops.Name(param))
			}
			penalties[i] = placed.Penalty
		}
	}
	return penalties, nil
}

// Anchor readies x for the user's own machine, whose softmax overflows on the logits of a close
// fit. It leaves what has not moved since before, and any block whose penalty would notice.
func (s *Settings[T]) Anchor(anchors analysis.Anchors[T], x, before []T) {
	if s.Plan.IsDefault() {
		anchors.Apply(x, before, s.Plan.Penalties.On)
	}
}
