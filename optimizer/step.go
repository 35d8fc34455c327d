package optimizer

import (
	"errors"
	"runtime"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/internal/loop"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// maxSessions is the number of parameter sets that one solver keeps training in
// turn. Beyond it, the one that has waited longest starts afresh when it returns.
const maxSessions = 4

// A stepper is a [session] of either precision.
type stepper interface {
	trains(params gorgonia.Nodes) bool
	step() (Result, error)
	close()
}

// sessions holds a solver's steppers, the latest first. Nothing in it leads back
// to the solver, so that the solver can be collected while a run is paused.
type sessions struct{ recent []stepper }

var _ gorgonia.Solver = (*Solver)(nil)

// Step makes Solver a gorgonia.Solver: call it after each run of the machine,
// with gorgonia.NodesToValueGrads(params).
//
// Step does not use the gradient of that run. It finds the cost in the graph,
// notes the inputs, and spends a fixed amount of work on its own minimisation,
// which carries on from Step to Step. The parameter nodes change only when a
// point is accepted, so the loop may stop after any Step. Weights and inputs
// that the caller changes between Steps are taken up.
//
// After an error the weights are intact, and later Steps try again.
func (s *Solver) Step(model []gorgonia.ValueGrad) error { return s.note(s.step(model)) }

func (s *Solver) step(model []gorgonia.ValueGrad) error {
	if s.config.err != nil {
		return s.config.err
	}
	params, err := loop.NodesOf(model)
	if err != nil {
		return err
	}
	for _, param := range params {
		loop.ZeroGradient(param)
	}
	current, err := s.session(params)
	if err == nil {
		s.result, err = current.step()
	}
	return err
}

// session finds or starts the session that trains params.
func (s *Solver) session(params gorgonia.Nodes) (stepper, error) {
	if s.sessions == nil {
		s.sessions = new(sessions)
		runtime.AddCleanup(s, func(all *sessions) { all.keep(0) }, s.sessions)
	}
	all := s.sessions
	i := slices.IndexFunc(all.recent, func(st stepper) bool { return st.trains(params) })
	if i < 0 {
		started, err := newStepper(s.config, params)
		if err != nil {
			return nil, err
		}
		all.keep(maxSessions - 1)
		i, all.recent = len(all.recent), append(all.recent, started)
	}
	found := all.recent[i]
	all.recent = slices.Insert(slices.Delete(all.recent, i, i+1), 0, found)
	return found, nil
}

// keep closes all but the latest n sessions.
func (s *sessions) keep(n int) {
	for len(s.recent) > n {
		s.recent[n].close()
		s.recent = slices.Delete(s.recent, n, n+1)
	}
}

func newStepper(c *config, params gorgonia.Nodes) (stepper, error) {
	if c.checkpoint != "" {
		return nil, errors.New("WithCheckpoint works with Fit only, since Step cannot save the caller's loop; use Fit, or save the weights yourself")
	}
	cost := c.cost
	if cost == nil {
		var err error
		if cost, err = loop.FindCost(params); err != nil {
			return nil, err
		}
	}
	if err := tape.Vet(cost, params); err != nil {
		return nil, err
	}
	if isSingle(cost) {
		return newSession[float32](problem{c, cost, params}), nil
	}
	return newSession[float64](problem{c, cost, params}), nil
}
