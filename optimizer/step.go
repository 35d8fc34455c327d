package optimizer

import (
	"errors"

	"gorgonia.org/gorgonia"
)

var _ gorgonia.Solver = (*Solver)(nil)

// Step makes Solver a gorgonia.Solver: call it after each run of the machine,
// with gorgonia.NodesToValueGrads(params). It has two ways to train, and
// [Result] says which one ran, and why.
//
// The online mode takes the gradient of that run, as Adam does, and moves the
// weights at every Step. It serves the first Steps, and any loop whose objective
// cannot be found, does not hold still, or is slow to evaluate.
//
// Replay takes over once the loop's data has come round again. It spends a fixed
// amount of work on its own minimisation over all that data, which carries on from
// Step to Step, and writes to the nodes at the end of each outer iteration. It keeps
// comparing its cost and gradient with the loop's, and goes back online if they differ.
//
// The loop may stop after any Step, and may change weights and inputs between
// Steps. After an error the weights are intact, and later Steps try again.
func (s *Solver) Step(model []gorgonia.ValueGrad) error { return s.note(s.step(model)) }

func (s *Solver) step(given []gorgonia.ValueGrad) error {
	if s.config.err != nil {
		return s.config.err
	}
	if s.config.Checkpoint != "" {
		return errors.New("WithCheckpoint works with Fit only, since Step cannot save the caller's loop; use Fit, or SaveWeights and MarshalBinary")
	}
	if s.config.Holdout > 0 {
		return errors.New("WithHoldout works with Fit only, since Step cannot keep rows from the caller's loop; use Fit, or WithValidation and WithWeightDecay")
	}
	model, err := s.sessions.Model(given)
	if err != nil {
		return err
	}
	result, err := s.sessions.Step(&s.config.Options, model)
	s.result = Result(result)
	return err
}

// MarshalBinary returns what Step has learnt: its metric, its step sizes, its counts
// and the batches that it remembers, which are a copy of your rows. The options are not
// saved, and the weights are yours to save, with [SaveWeights].
func (s *Solver) MarshalBinary() ([]byte, error) { return s.sessions.Encode(), nil }

// UnmarshalBinary makes the next Step go on from what [Solver.MarshalBinary] saved.
// Call it on a solver with the same options. After an error the solver is unchanged.
//
// If the saved state turns out to be for another model, that Step returns an error,
// and trains as a new solver would.
func (s *Solver) UnmarshalBinary(data []byte) error { return s.note(s.sessions.Decode(data)) }
