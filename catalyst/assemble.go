package catalyst

import (
	"cmp"
	"fmt"

	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
	"github.com/fourwd-catalyst/fourwd/internal/solve"
	"github.com/fourwd-catalyst/fourwd/internal/solve/baseline"
	"github.com/fourwd-catalyst/fourwd/internal/solve/engine"
	"github.com/fourwd-catalyst/fourwd/internal/solve/prox"
	"github.com/fourwd-catalyst/fourwd/internal/solve/schedule"
)

// This file is the one place where the public settings become the engine's values.

// A penaltyClass is the penalties that a method's steps allow.
type penaltyClass int

const (
	anyPenalty penaltyClass = iota
	separablePenalty
	smoothPenalty
)

// rivals are the methods that have a learning rate.
var rivals = map[Method]struct {
	decay baseline.Decay // unless Settings.CosineDecay is set
	takes penaltyClass
}{
	SGD:          {nil, anyPenalty},
	AdaGrad:      {nil, separablePenalty},
	Adam:         {nil, separablePenalty},
	SOAP:         {baseline.Linear, smoothPenalty},
	Muon:         {baseline.Linear, smoothPenalty},
	ScheduleFree: {nil, separablePenalty},
	Prodigy:      {nil, smoothPenalty},
}

// hasRate reports whether the steps come from Settings.Rate and not from L.
func (m Method) hasRate() bool {
	_, ok := rivals[m]
	return ok
}

func (m Method) takes() penaltyClass {
	if m == Coordinate {
		return separablePenalty
	}
	return rivals[m].takes
}

// decay returns how the rate falls over the budget, or nil.
func (s *Settings[T]) decay() baseline.Decay {
	if s.CosineDecay {
		return baseline.Cosine
	}
	return rivals[s.Method].decay
}

// newPlan returns what checked settings come to.
func newPlan[T Float](s *Settings[T], blocks layout.Layout[T]) *solve.Plan[T] {
	s.MaxPasses = cmp.Or(s.MaxPasses, defaultPasses)
	specs := make([]prox.Spec, len(s.Penalties))
	for l, penalty := range s.Penalties {
		specs[l] = penalty.spec
	}
	p := &solve.Plan[T]{
		Layout: blocks, Penalties: prox.New(blocks, specs), Traits: s.traits(blocks), Note: s.ignored(),
		Options: engine.Options{MaxPasses: s.MaxPasses, Tolerance: s.Tolerance, Seed: s.Seed, Workers: s.Workers, Blind: s.isBaseline(), Sampling: s.isDefault(), FixedMasks: s.isDefault()},
		Recipe:  schedule.Default(), Pose: pose[T], Resume: s.Resume, Save: s.Save,
	}
	if !s.isDefault() {
		p.Name, p.Scheme = s.algorithm(), func(r *engine.Run[T]) (engine.Scheme, error) { return newScheme(r, s) }
	}
	if s.Observer != nil {
		p.Observer = func(it solve.Iteration) bool {
			return s.Observer(Iteration{it.Index, it.Passes, it.Seconds, it.Loss, it.GradNorm, it.Kappa, Winner(it.Winner)})
		}
	}
	return p
}

// algorithm names one that is not the default.
func (s *Settings[T]) algorithm() string {
	method := s.Method.String()
	if s.Inner != nil {
		method = "the caller's method"
	}
	if s.Method.hasRate() {
		return method
	}
	return fmt.Sprintf("%s in the %v scheme, on the %v schedule", method, s.Scheme, s.Schedule)
}

// pose gathers an [Objective]'s optional interfaces.
func pose[T Float](terms engine.Terms[T]) engine.Problem[T] {
	inner := terms
	for w, ok := inner.(Wrapper[T]); ok; w, ok = inner.(Wrapper[T]) {
		inner = w.Unwrap()
	}
	p := engine.Problem[T]{Terms: terms, Capabilities: engine.CapabilitiesOf(inner), Batch: 1}
	if p.Remask == nil && p.RowsRun == nil {
		p.Draws = engine.DrawsOf(terms.(Objective[T]).Blocks())
	}
	if batcher, ok := terms.(Batcher); ok {
		p.Batch = max(batcher.BatchSize(), 1)
	}
	if forker, ok := terms.(Forker[T]); ok {
		p.Fork = func() engine.Terms[T] { return forker.Fork() }
	}
	if refresher, ok := terms.(Refresher); ok {
		p.Refresh = refresher.Refresh
	}
	return p
}

// newScheme returns that of settings that are not the default.
func newScheme[T Float](r *engine.Run[T], s *Settings[T]) (engine.Scheme, error) {
	if s.Method.hasRate() {
		rule := map[Method]func(*engine.Problem[T]) baseline.Rule[T]{
			SGD: baseline.SGD[T], AdaGrad: baseline.AdaGrad[T], Adam: baseline.Adam[T], SOAP: baseline.SOAP[T],
			Muon: baseline.Muon[T], ScheduleFree: baseline.ScheduleFree[T], Prodigy: baseline.Prodigy[T],
		}[s.Method]
		return baseline.New(r, rule(&r.Problem), baseline.Options{Rate: s.Rate, Batch: s.BatchSize, Decay: s.decay()}), nil
	}
	d, err := newDriver(r, s)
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
		{Name: engine.PenaltyTrait, Value: penalties},
		{Name: "seed", Value: fmt.Appendln(nil, s.Seed)},
		{Name: "Lipschitz constant or κ", Value: constants},
		{Name: "batch size", Value: fmt.Appendln(nil, s.BatchSize)},
		{Name: "rate or decay", Value: rate},
	}
}
