package catalyst

import (
	"context"
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/baseline"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/layout"
	"github.com/fourwd-catalyst/fourwd/internal/prox"
	"github.com/fourwd-catalyst/fourwd/internal/schedule"
)

// This file is the one place where the public settings become the engine's values.

// rivals returns the update rule of each method that has a learning rate.
func rivals[T Float]() map[Method]func(*engine.Problem[T]) baseline.Rule[T] {
	return map[Method]func(*engine.Problem[T]) baseline.Rule[T]{
		SGD: baseline.SGD[T], AdaGrad: baseline.AdaGrad[T], Adam: baseline.Adam[T],
	}
}

// hasRate reports whether the steps come from Settings.Rate and not from L.
func (m Method) hasRate() bool { return rivals[float64]()[m] != nil }

func newRun[T Float](ctx context.Context, objective Objective[T], x []T, s *Settings[T]) (*engine.Run[T], error) {
	if ctx == nil {
		return nil, errors.New("catalyst: the context is nil; pass context.Background()")
	}
	if err := checkProblem(objective, x); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	blocks := layout.New[T](objective.Blocks())
	if err := s.check(blocks); err != nil {
		return nil, fmt.Errorf("catalyst: %w", err)
	}
	return engine.New(ctx, newProblem(objective, blocks, s.Penalties), x, engine.Options{
		MaxPasses: s.MaxPasses, Seed: s.Seed, Workers: s.Workers, Blind: s.isBaseline(), OnWork: hook.OverridesOf(s).OnWork,
	})
}

// newProblem gathers an objective's optional interfaces.
func newProblem[T Float](objective Objective[T], blocks layout.Layout[T], penalties []Penalty) engine.Problem[T] {
	specs := make([]prox.Spec, len(penalties))
	for l, penalty := range penalties {
		specs[l] = penalty.spec
	}
	p := engine.Problem[T]{
		Terms: objective, Layout: blocks, Penalties: prox.New(blocks, specs),
		Batch: 1, Remask: hook.RemaskOf(objective.Blocks()), RowsRun: hook.RowsRunOf(objective.Blocks()),
	}
	if batcher, ok := objective.(Batcher); ok {
		p.Batch = max(batcher.BatchSize(), 1)
	}
	if forker, ok := objective.(Forker[T]); ok {
		p.Fork = func() engine.Terms[T] { return forker.Fork() }
	}
	if refresher, ok := objective.(Refresher); ok {
		p.Refresh = refresher.Refresh
	}
	return p
}

func newScheme[T Float](r *engine.Run[T], objective Objective[T], s *Settings[T]) (engine.Scheme, error) {
	if s.isDefault() {
		if varied := hook.OverridesOf(s).Default; varied != nil {
			return varied(r), nil
		}
		return schedule.New(r, schedule.Default()), nil
	}
	if rule := rivals[T]()[s.Method]; rule != nil {
		return baseline.New(r, rule(&r.Problem), baseline.Options{Rate: s.Rate, Batch: s.BatchSize, CosineDecay: s.CosineDecay}), nil
	}
	d, err := newDriver(r, objective, s)
	switch {
	case err != nil:
		return nil, err
	case s.Scheme == Adaptive:
		return newAdaptive(d), nil
	case s.Scheme == Basic:
		return newBasic(d), nil
	}
	return newBare(d), nil
}

// traits returns what a resumed run must share with the saved one.
func (s *Settings[T]) traits(blocks layout.Layout[T]) []engine.Trait {
	var shapes, penalties []byte
	for _, b := range blocks.Blocks {
		shapes = fmt.Appendln(shapes, b.Rows, b.Cols)
	}
	for l, penalty := range s.Penalties {
		if p := penalty.spec; p.Kind != prox.None {
			penalties = fmt.Appendln(penalties, l, p.Kind, p.L1, p.L2, p.Lower, p.Upper, p.Groups)
		}
	}
	var horizon float64
	if s.CosineDecay {
		horizon = s.MaxPasses
	}
	return []engine.Trait{
		{Name: "precision", Value: fmt.Appendf(nil, "%T", T(0))},
		{Name: "layout of the parameters", Value: shapes},
		{Name: "schedule", Value: fmt.Appendln(nil, s.Schedule, s.ExtrapolationEpochs != nil)},
		{Name: "scheme", Value: fmt.Appendln(nil, s.Scheme)},
		{Name: "method", Value: fmt.Appendln(nil, s.Method, s.Inner != nil)},
		{Name: "penalty", Value: penalties},
		{Name: "seed", Value: fmt.Appendln(nil, s.Seed)},
		{Name: "Lipschitz constant or κ", Value: fmt.Appendln(nil, s.Lipschitz, s.Kappa)},
		{Name: "batch size", Value: fmt.Appendln(nil, s.BatchSize)},
		{Name: "rate or decay", Value: fmt.Appendln(nil, s.Rate, horizon)},
	}
}
