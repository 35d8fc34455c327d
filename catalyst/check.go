package catalyst

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/fourwd-catalyst/fourwd/internal/num/kernel"
	"github.com/fourwd-catalyst/fourwd/internal/num/layout"
)

// checkProblem checks that x has the objective's layout.
func checkProblem[T Float](objective Objective[T], x []T) error {
	if objective == nil {
		return errors.New("the objective is nil")
	}
	if len(x) == 0 {
		return errors.New("x is empty; pass the starting point")
	}
	blocks, total := layout.New[T](objective.Blocks()), 0.0
	if err := checkBlocks(blocks); err != nil {
		return err
	}
	for _, b := range blocks.Blocks {
		total += float64(b.Rows) * float64(b.Cols)
	}
	if total != float64(len(x)) {
		return fmt.Errorf("x has %d values, but the objective's %d blocks hold %.0f", len(x), len(blocks.Blocks), total)
	}
	return nil
}

func checkBlocks[T Float](blocks layout.Layout[T]) error {
	for l, b := range blocks.Blocks {
		if b.Rows < 1 || b.Cols < 1 {
			return fmt.Errorf("%s is %d×%d; both must be at least 1, and a vector has one column", blocks.Name(l), b.Rows, b.Cols)
		}
	}
	return nil
}

func (s *Settings[T]) check(blocks layout.Layout[T]) error {
	if err := checkBlocks(blocks); err != nil {
		return err
	}
	return cmp.Or(s.checkRanges(), s.checkChoices(), s.checkUnused(), s.checkLipschitz(blocks), s.checkPenalties(blocks))
}

func (s *Settings[T]) checkRanges() error {
	for _, f := range []struct {
		name        string
		value, most float64
	}{
		{"Schedule", float64(s.Schedule), float64(Theory)},
		{"Scheme", float64(s.Scheme), float64(BareMinibatch)},
		{"Method", float64(s.Method), float64(Prodigy)},
		{"MaxPasses", s.MaxPasses, math.Inf(1)},
		{"Tolerance", s.Tolerance, math.Inf(1)},
		{"Workers", float64(s.Workers), math.Inf(1)},
		{"Kappa", s.Kappa, math.MaxFloat64},
		{"BatchSize", float64(s.BatchSize), math.Inf(1)},
		{"Rate", s.Rate, math.MaxFloat64},
		{"MaxTableBytes", float64(s.MaxTableBytes), math.Inf(1)},
	} {
		if !(f.value >= 0 && f.value <= f.most) {
			return fmt.Errorf("the setting %s is %v, which is out of range; leave it 0 for the default", f.name, f.value)
		}
	}
	return nil
}

func (s *Settings[T]) checkChoices() error {
	switch {
	case s.Inner != nil && s.Method != SVRG:
		return fmt.Errorf("both an inner method of your own and the method %v are set; keep one", s.Method)
	case s.Scheme.isFixedStep() && !s.isIncremental():
		return fmt.Errorf("the scheme %v is for SVRG and SAGA only; use Bare", s.Scheme)
	case s.Scheme == Basic && s.Method.hasRate():
		return fmt.Errorf("%v does not converge linearly, so Catalyst cannot wrap it; use the scheme Bare", s.Method)
	case s.CosineDecay && math.IsInf(s.MaxPasses, 1):
		return errors.New("cosine decay needs a finite MaxPasses to decay over")
	}
	return nil
}

// checkUnused refuses a setting that the chosen algorithm would ignore.
func (s *Settings[T]) checkUnused() error {
	wrapped := !s.Scheme.isBare() && !s.Method.hasRate() && !s.isDefault()
	batched := s.Method.hasRate() || s.isIncremental() && s.Scheme != BareMinibatch && !s.isDefault()
	for _, f := range []struct {
		name      string
		set, used bool
		needs     string
	}{
		{"Rate", s.Rate != 0, s.Method.hasRate(), "a method with a learning rate, such as SGD or Adam"},
		{"CosineDecay", s.CosineDecay, s.Method.hasRate(), "a method with a learning rate, such as SGD or Adam"},
		{"Kappa", s.Kappa != 0, wrapped, "Catalyst with the Paper or Theory schedule, or the Basic scheme"},
		{"SingleLipschitz", s.SingleLipschitz, !s.Method.hasRate() && !s.isDefault(), "steps that come from L, as with the Paper schedule"},
		{"ExtrapolationEpochs", s.ExtrapolationEpochs != nil, wrapped && s.Scheme == Adaptive, "the Adaptive scheme with the Paper or Theory schedule"},
		{"BatchSize", s.BatchSize != 0, batched, "a method with a learning rate, or SVRG or SAGA with the Paper schedule"},
	} {
		if f.set && !f.used {
			return fmt.Errorf("the setting %s would have no effect: it needs %s", f.name, f.needs)
		}
	}
	return nil
}

// ignored returns a note on any setting that is accepted, but that the algorithm does not read.
func (s *Settings[T]) ignored() string {
	var notes []string
	if len(s.Lipschitz) > 0 && (s.isDefault() || s.Method.hasRate()) {
		notes = append(notes, "Settings.Lipschitz has no effect: it needs steps that come from L, as with the Paper schedule.")
	}
	if s.MaxTableBytes > 0 && s.Method != SAGA {
		notes = append(notes, "Settings.MaxTableBytes has no effect: it needs the method SAGA.")
	}
	if s.Schedule != Auto && (s.Method.hasRate()) {
		notes = append(notes, fmt.Sprintf("The %v schedule has no effect on a baseline.", s.Schedule))
	}
	return strings.Join(notes, " ")
}

func (s *Settings[T]) checkLipschitz(blocks layout.Layout[T]) error {
	if len(s.Lipschitz) != 0 && len(s.Lipschitz) != len(blocks.Blocks) {
		return fmt.Errorf("there are %d Lipschitz constants for %d blocks; give one for each, or none", len(s.Lipschitz), len(blocks.Blocks))
	}
	for l, v := range s.Lipschitz {
		if !kernel.Positive(v) {
			return fmt.Errorf("the Lipschitz constant of %s is %v; it must be positive and finite", blocks.Name(l), v)
		}
	}
	return nil
}

func (s *Settings[T]) checkPenalties(blocks layout.Layout[T]) error {
	if len(s.Penalties) != 0 && len(s.Penalties) != len(blocks.Blocks) {
		return fmt.Errorf("there are %d penalties for %d blocks; give one for each (the zero Penalty is none)", len(s.Penalties), len(blocks.Blocks))
	}
	for l, p := range s.Penalties {
		if err := p.spec.Check(blocks.Blocks[l]); err != nil {
			return fmt.Errorf("the penalty on %s: %w", blocks.Name(l), err)
		}
		if s.Method.takes() == separablePenalty && !p.spec.Separable() {
			return fmt.Errorf("%v steps by coordinate, but the penalty on %s ties coordinates together; use SVRG, SAGA, Gradient or SGD", s.Method, blocks.Name(l))
		}
		if s.Method.takes() == smoothPenalty && !p.spec.Smooth() {
			return fmt.Errorf("%v has no proximal step, so it takes no penalty but L2, and %s has another; use SVRG, SAGA, Gradient or SGD", s.Method, blocks.Name(l))
		}
	}
	return nil
}
