package optimizer

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/fourwd-catalyst/fourwd/catalyst"
	"github.com/fourwd-catalyst/fourwd/internal/tape"
)

// stillSteps is how long the inputs must stay the same for a loop that has fed
// minibatches to count as full batch again.
const stillSteps = 32

// A session follows one loop. It works out from the inputs what the data is, and
// keeps a trainer at work on it. There are three cases:
//
//   - WithData gave the data, and other inputs are constants;
//   - the inputs stay the same, or change only now and then: they are the data;
//   - they change often: those that do are recorded in a stream.
type session[T catalyst.Float] struct {
	problem
	inputs   []*input
	values   [][]byte // scratch for watch
	guards   []*guard[T]
	steps    int
	still    int      // Steps since the data last changed
	recorded []*input // what varied when the trainer's stream began
	trainer  *trainer[T]
}

func newSession[T catalyst.Float](p problem) *session[T] {
	s := &session[T]{problem: p, trainer: newTrainer[T](p), steps: -1}
	exposed := overwritable(p.cost.Graph())
	for _, node := range tape.Inputs(p.cost) {
		if p.data[node] != nil {
			continue
		}
		trained := slices.Contains(p.params, node)
		if !trained {
			s.inputs = append(s.inputs, &input{node: node})
		}
		if slices.Contains(exposed, node) && node.Dtype() == p.cost.Dtype() {
			s.guards = append(s.guards, &guard[T]{node: node, cost: p.cost, trained: trained, depends: map[*gorgonia.Node]bool{node: true}})
		}
	}
	return s
}

func (s *session[T]) trains(params gorgonia.Nodes) bool { return slices.Equal(params, s.params) }

func (s *session[T]) close() { s.trainer.halt() }

func (s *session[T]) step() (Result, error) {
	s.steps++
	err := s.watch()
	if err == nil {
		err = s.route()
	}
	if err == nil {
		err = s.trainer.advance()
	}
	return s.trainer.result, err
}

// watch takes in the inputs' values, or none of them if one is bad.
func (s *session[T]) watch() error {
	for _, g := range s.guards {
		if err := g.restore(); err != nil {
			return err
		}
	}
	s.values = s.values[:0]
	for _, in := range s.inputs {
		raw, err := in.read()
		if err != nil {
			return err
		}
		s.values = append(s.values, raw)
	}
	for i, in := range s.inputs {
		in.take(s.values[i])
	}
	return nil
}

// route tells the trainer what changed, and moves between the three cases.
func (s *session[T]) route() error {
	varying, stream := s.varying(), s.trainer.stream
	fed := slices.ContainsFunc(varying, func(in *input) bool { return in.changed && (in.isTensor() || stream == nil || !stream.byRow) })
	rested := s.still >= stillSteps
	if s.still++; fed {
		s.still = 0
	}
	switch {
	case stream == nil && fed && !rested, stream != nil && fed && !slices.Equal(varying, s.recorded):
		return s.record(varying)
	case s.trainer.objective == nil, stream != nil && s.still >= max(stillSteps, s.epochSteps):
		return s.trainer.adopt(s.data, nil)
	}
	// A batch that repeats the last is what a refused short batch leaves bound.
	if stream != nil && (fed || !stream.byRow) && stream.add(s.steps, (*input).latest, scalarOf(s.cost.Value())) {
		s.trainer.startOver()
	}
	if slices.ContainsFunc(s.inputs, func(in *input) bool {
		return in.changed && (stream == nil || !slices.Contains(stream.inputs, in))
	}) {
		s.trainer.constantsChanged()
	}
	return nil
}

// varying returns the inputs that seem to carry the data. Weights that another
// solver trains do not, nor do scalars that change while the tensors stay, such
// as the factor of a penalty that the loop anneals.
func (s *session[T]) varying() (varying []*input) {
	for _, in := range s.inputs {
		if in.changedBefore && in.node.Deriv() == nil && len(s.data) == 0 {
			varying = append(varying, in)
		}
	}
	if slices.ContainsFunc(s.inputs, (*input).isTensor) && !slices.ContainsFunc(varying, (*input).isTensor) {
		return nil
	}
	return varying
}

// record starts a stream: of the tensors' rows if the cost is a sum over their
// first axis, and otherwise of whole batches.
func (s *session[T]) record(varying []*input) error {
	tensors := slices.DeleteFunc(slices.Clone(varying), func(in *input) bool { return !in.isTensor() })
	hasRows := len(tensors) > 0 && !slices.ContainsFunc(tensors, func(in *input) bool {
		return rowsOf(in.node) == 1 || rowsOf(in.node) != rowsOf(tensors[0].node)
	})
	if !hasRows || s.open(newStream(s.config, tensors, true)) != nil {
		if err := s.open(newStream(s.config, varying, false)); err != nil {
			return err
		}
	}
	s.recorded = varying
	return nil
}

// open trains on a new stream, which begins with the last two batches.
func (s *session[T]) open(stream *stream) error {
	stream.add(s.steps-1, (*input).previous, math.NaN())
	stream.add(s.steps, (*input).latest, math.NaN())
	// With the repeats left in, the rows cannot be mistaken for a single batch.
	return s.trainer.adopt(stream.data(stream.window.arrivals), stream)
}
