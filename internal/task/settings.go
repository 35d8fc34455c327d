package task

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fourwd-catalyst/fourwd/autodiff"
	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/graph/ops"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/prox"
)

// Settings are those that the options make, once catalyst has checked them.
type Settings[T catalyst.Float] struct {
	catalyst.Settings[T]

	// Default says that they ask for the default schedule. The paper's methods and
	// the baselines are left to the letter.
	Default bool
	// Prox is the arithmetic of the penalties.
	Prox prox.Penalties[T]
}

// NewSettings returns the settings for parameters of these shapes.
func NewSettings[T catalyst.Float](t Task, blocks []catalyst.Block) (*Settings[T], error) {
	s := &Settings[T]{Settings: catalyst.Settings[T]{
		Schedule: t.Schedule, Scheme: t.Scheme, Method: t.Method,
		MaxPasses: t.MaxPasses, Tolerance: t.Tolerance, Seed: t.Seed, Workers: t.Workers,
	}}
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
	if s.Observer != nil || s.Save != nil || s.Resume != nil {
		return nil, errors.New("WithSettings may not set Observer, Save or Resume; use WithObserver and WithCheckpoint")
	}
	checked := s.Settings
	hook.OverridesOf(&checked).Inspect = func(penalties prox.Penalties[T], isDefault bool) { s.Prox, s.Default = penalties, isDefault }
	_, err = catalyst.Minimize(context.Background(), shapes[T](blocks), nil, checked)
	return s, err
}

// shapes is an objective for settings to be checked against.
type shapes[T catalyst.Float] []catalyst.Block

func (shapes[T]) Len() int                   { return 1 }
func (s shapes[T]) Blocks() []catalyst.Block { return s }

func (shapes[T]) Eval(_, _ []T, _ []int) (float64, error) { return 0, errors.ErrUnsupported }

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

// Anchor readies x for the user's own machine, whose softmax overflows on the
// logits of a close fit. A penalty would notice the change, so its block is left.
func (s *Settings[T]) Anchor(objective *autodiff.Objective[T], x []T) {
	if s.Default {
		hook.ShortcutsOf[T](objective).Anchor(x, s.Prox.On)
	}
}
