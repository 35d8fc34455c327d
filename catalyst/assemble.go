package catalyst

import (
	"context"
	"errors"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/baseline"
	"github.com/fourwd-catalyst/fourwd/internal/engine"
	"github.com/fourwd-catalyst/fourwd/internal/glm"
	"github.com/fourwd-catalyst/fourwd/internal/hook"
	"github.com/fourwd-catalyst/fourwd/internal/layout"
	"github.com/fourwd-catalyst/fourwd/internal/prox"
	"github.com/fourwd-catalyst/fourwd/internal/schedule"
)

// This file is the one place where the public settings become the engine's values.

// A rival is a method that has a learning rate.
type rival[T Float] struct {
	rule  func(*engine.Problem[T]) baseline.Rule[T]
	decay baseline.Decay // unless Settings.CosineDecay is set
	takes penaltyClass
}

// A penaltyClass is the penalties that a method's steps allow.
type penaltyClass int

const (
	anyPenalty penaltyClass = iota
	separablePenalty
	smoothPenalty
)

func rivals[T Float]() map[Method]rival[T] {
	return map[Method]rival[T]{
		SGD:          {baseline.SGD[T], nil, anyPenalty},
		AdaGrad:      {baseline.AdaGrad[T], nil, separablePenalty},
		Adam:         {baseline.Adam[T], nil, separablePenalty},
		SOAP:         {baseline.SOAP[T], baseline.Linear, smoothPenalty},
		Muon:         {baseline.Muon[T], baseline.Linear, smoothPenalty},
		ScheduleFree: {baseline.ScheduleFree[T], nil, separablePenalty},
		Prodigy:      {baseline.Prodigy[T], nil, smoothPenalty},
	}
}

// hasRate reports whether the steps come from Settings.Rate and not from L.
func (m Method) hasRate() bool { return rivals[float64]()[m].rule != nil }

func (m Method) takes() penaltyClass {
	if m == Coordinate {
		return separablePenalty
	}
	return rivals[float64]()[m].takes
}

// decay returns how the rate falls over the budget, or nil.
func (s *Settings[T]) decay() baseline.Decay {
	if s.CosineDecay {
		return baseline.Cosine
	}
	return rivals[T]()[s.Method].decay
}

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
		MaxPasses: s.MaxPasses, Seed: s.Seed, Workers: s.Workers, Blind: s.isBaseline(), Sampling: s.isDefault(), FixedMasks: s.isDefault(),
		Piece: hook.OverridesOf(s).Piece, OnWork: hook.OverridesOf(s).OnWork,
	})
}

// inspect checks the settings, and shows what they come to.
func (s *Settings[T]) inspect(shapes []Block, show func(prox.Penalties[T], bool)) error {
	blocks := layout.New[T](shapes)
	if err := s.check(blocks); err != nil {
		return fmt.Errorf("catalyst: %w", err)
	}
	show(newPenalties(blocks, s.Penalties), s.isDefault())
	return nil
}

func newPenalties[T Float](blocks layout.Layout[T], penalties []Penalty) prox.Penalties[T] {
	specs := make([]prox.Spec, len(penalties))
	for l, penalty := range penalties {
		specs[l] = penalty.spec
	}
	return prox.New(blocks, specs)
}

// newProblem gathers an objective's optional interfaces.
func newProblem[T Float](objective Objective[T], blocks layout.Layout[T], penalties []Penalty) engine.Problem[T] {
	p := engine.Problem[T]{
		Terms: objective, Layout: blocks, Penalties: newPenalties(blocks, penalties),
		Batch: 1, Remask: hook.RemaskOf(objective.Blocks()), RowsRun: hook.RowsRunOf(objective.Blocks()),
		Curvature: hook.ShortcutsOf[T](objective).Curvature, Convexity: hook.ShortcutsOf[T](objective).Convexity,
		OutputsByRow: hook.ShortcutsOf[T](objective).OutputsByRow,
	}
	if shortcuts := hook.ShortcutsOf[T](objective); shortcuts.Embeddings != nil {
		p.Embeddings, p.Support = shortcuts.Embeddings, shortcuts.Support
		p.EvalWithin = func(terms engine.Terms[T], grad, x []T, rows []int, support layout.Support) (float64, error) {
			return hook.ShortcutsOf[T](terms).EvalWithin(grad, x, rows, support)
		}
	}
	if shortcuts := hook.ShortcutsOf[T](objective); shortcuts.Sparse != nil {
		p.Sparse, p.Unread = shortcuts.Sparse(), shortcuts.Unread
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
		overrides := hook.OverridesOf(s)
		if overrides.Default != nil {
			return overrides.Default(r), nil
		}
		if overrides.Piece == 0 { // it cannot pause
			if scheme := glm.New(r, overrides.Watched); scheme != nil {
				return scheme, nil
			}
		}
		recipe := schedule.Default()
		recipe.Watched = overrides.Watched
		return schedule.New(r, recipe), nil
	}
	if rule := rivals[T]()[s.Method].rule; rule != nil {
		return baseline.New(r, rule(&r.Problem), baseline.Options{Rate: s.Rate, Batch: s.BatchSize, Decay: s.decay()}), nil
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
	if s.decay() != nil {
		horizon = s.MaxPasses
	}
	// What version 1 did not know is added only when it is set.
	constants, rate := fmt.Appendln(nil, s.Lipschitz, s.Kappa), fmt.Appendln(nil, s.Rate, horizon)
	if s.SingleLipschitz {
		constants = append(constants, "single"...)
	}
	if s.decay() != nil && !s.CosineDecay {
		rate = append(rate, "linear"...)
	}
	return []engine.Trait{
		{Name: "precision", Value: fmt.Appendf(nil, "%T", T(0))},
		{Name: "layout of the parameters", Value: shapes},
		{Name: "schedule", Value: fmt.Appendln(nil, s.Schedule, s.ExtrapolationEpochs != nil)},
		{Name: "scheme", Value: fmt.Appendln(nil, s.Scheme)},
		{Name: "method", Value: fmt.Appendln(nil, s.Method, s.Inner != nil)},
		{Name: "penalty", Value: penalties},
		{Name: "seed", Value: fmt.Appendln(nil, s.Seed)},
		{Name: "Lipschitz constant or κ", Value: constants},
		{Name: "batch size", Value: fmt.Appendln(nil, s.BatchSize)},
		{Name: "rate or decay", Value: rate},
	}
}
